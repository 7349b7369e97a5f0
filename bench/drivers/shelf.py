"""Every policy on every public trace, beside the PFOO bound and the peer's learned policies."""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from . import peer
from .common import BLOCK_TRACE, BU_TRACES, SIM, info, measure, public_trace, scratch, table

WEB_TRACES = BU_TRACES | {
    "CRAN": "cran-2014-01.tr.zst",
    "site 2016": "almhuette-2016.tr.zst",
    "site 2018": "almhuette-2018.tr.zst",
    "EDGAR": "edgar-2017.tr.zst",
}
BLOCK_TRACES = {
    "CloudPhysics": BLOCK_TRACE,
    "Tencent 1326": "tencent-1326.tr.zst",
    "Tencent 2706": "tencent-2706.tr.zst",
    "P3": "arc-p3.tr.zst",
}
VARIANTS = [
    "cuttle:tilt=-1",
    "cuttle:tilt=1",
    "cuttle:lean=0",
    "cuttle:lean=1",
    "gdsf:newcomers=compete",
    "hyperbolic:per=byte",
]
PERCENTS = [1, 10]


@dataclass(frozen=True)
class Case:
    """A trace, and a cache size for it."""

    trace: Path
    exported: Path
    requests: int
    objects: int
    capacity: int


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--policy", nargs="+", help="only these, of ours, LRB and 3L-Cache")
    parser.add_argument("--peer-seconds", type=int, default=600, help="the limit on each run")


def replay(policy: str, case: Case, peer_seconds: int) -> peer.Replay | None:
    """Our time is that of the whole process, and the peer's that of its replay alone."""
    if policy in peer.LEARNED:
        theirs: peer.Replay | None = peer.replay(
            case.exported, policy, case.capacity, case.objects, peer_seconds
        )
        return theirs
    flags = ["-p", policy, "-s", case.capacity, "--threads", 1, "--json"]
    usage = measure(SIM, "run", case.trace, *flags)
    row = json.loads(usage.output)["results"][0]
    return peer.Replay(usage.cpu, row["hit_ratio"], row["byte_hit_ratio"])


def cell(runs: list[peer.Replay | None]) -> str:
    done = [run for run in runs if run]
    if len(done) < len(runs):
        return "failed"
    hits, byte_hits = mean(run.hit_ratio for run in done), mean(run.byte_hit_ratio for run in done)
    return f"{hits * 100:.1f} / {byte_hits * 100:.1f}"


def row_of(policy: str, cases: list[Case], peer_seconds: int) -> list[str]:
    runs = [replay(policy, case, peer_seconds) for case in cases]
    timed = [(run.cpu, case.requests) for run, case in zip(runs, cases, strict=True) if run]
    nanoseconds = 1e9 * sum(cpu for cpu, _ in timed) / max(sum(count for _, count in timed), 1)
    cells = [cell([run]) for run in runs]
    return [f"`{policy}`", *cells, f"**{cell(runs)}**", f"{nanoseconds:.0f}"]


def case_of(trace: Path, percent: int) -> Case:
    totals = info(trace)
    capacity = totals["object_bytes"] * percent // 100
    return Case(trace, peer.export(trace), totals["requests"], totals["objects"], capacity)


def run(args: argparse.Namespace) -> None:
    listed = json.loads(measure(SIM, "policies", "--json").output)["policies"]
    policies = args.policy or [*(policy["name"] for policy in listed), *VARIANTS, *peer.LEARNED]
    with scratch() as folder:
        for kind, files in {"web": WEB_TRACES, "block": BLOCK_TRACES}.items():
            traces = [public_trace(file, folder) for file in files.values()]
            for percent in PERCENTS:
                cases = [case_of(trace, percent) for trace in traces]
                rows = (row_of(policy, cases, args.peer_seconds) for policy in policies)
                header = [f"at {percent} %", *files, "mean", "ns a request"]
                table(f"Hit % / byte hit % on the {kind} traces", header, rows)
