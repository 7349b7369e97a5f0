"""Every policy on the BU traces, and rasm-auto against fixed thresholds."""

import json
from pathlib import Path
from statistics import mean

from .common import BU_TRACES, SIM, generate, measure, public_trace, ratios, scratch, sim, table

SIZES = ["1%", "10%"]
VARIANTS = ["cuttle:lean=-1", "cuttle:lean=1", "lru:admit=second-hit", "lru:admit=adaptsize"]


def all_policies(traces, title):
    listed = json.loads(measure(SIM, "policies", "--json").output)["policies"]
    names = [policy["name"] for policy in listed] + VARIANTS
    runs = [sim("run", trace, "-p", ",".join(names), "-s", ",".join(SIZES))["results"] for trace in traces.values()]

    def cells(index):
        for size in range(len(SIZES)):
            rows = [run[index * len(SIZES) + size] for run in runs]
            yield from map(ratios, rows)
            if len(rows) > 1:
                yield "**" + ratios({key: mean(row[key] for row in rows) for key in ("hit_ratio", "byte_hit_ratio")}) + "**"

    columns = [*traces, "mean"] if len(traces) > 1 else traces
    header = ["policy", *(f"{name} {size}" for size in SIZES for name in columns)]
    table(title, header, ([f"`{name}`", *cells(index)] for index, name in enumerate(names)))


def both(row):
    return (row["hit_ratio"] + row["byte_hit_ratio"]) * 100


def against_fixed(traces):
    for name, trace in traces.items():
        for size in SIZES:
            best = max(sim("threshold", trace, "-s", size)["thresholds"], key=both)
            auto, papers = sim("run", trace, "-p", "rasm-auto,rasm", "-s", size)["results"]
            yield f"{name} {size}", f"{both(auto):.2f}", f"{both(papers):.2f}", f"{both(best):.2f} at {best['threshold'] >> 10} KiB"


def following(folder):
    flags = ["--zipf", 0.8, "--size-mu", 7, "--shift-size-mu", 11]
    trace = generate(folder / "shift.trace", 4_000_000, 100_000, *flags)
    names = ["rasm-auto", "rasm:threshold=16KiB", "rasm:threshold=512KiB", "rasm:threshold=2MiB", "gdsf"]
    rows = sim("run", trace, "-p", ",".join(names), "-s", "32MiB", "--every", 500_000)["results"]
    for name, row in zip(names, rows):
        yield f"`{name}`", *(f"{(w['window_hit_ratio'] + w['window_byte_hit_ratio']) * 100:.1f}" for w in row["windows"])


def run(_):
    with scratch() as name:
        folder = Path(name)
        traces = {name: public_trace(file, folder) for name, file in BU_TRACES.items()}
        all_policies(traces, "Hit % / byte hit % on the BU traces")
        all_policies({"Zipf": generate(folder / "zipf.trace", 2_000_000, 400_000)}, "The same on 2 M generated requests")
        table("Hit % plus byte hit %", ["trace", "`rasm-auto`", "2 MiB", "best fixed"], against_fixed(traces))
        header = ["requests, M", *(f"{half / 2}" for half in range(1, 9))]
        table("The same sum in each window, when sizes grow 55-fold after 2 M requests", header, following(folder))
