"""The error of --sample: the mean and the worst, over four policies at 1 % and 10 %."""

from pathlib import Path
from statistics import mean

from .common import BU_TRACES, generate, public_trace, scratch, sim, table

SWEEP = ["-p", "lru,gdsf,lfuda,s3fifo", "-s", "1%,10%"]


def errors(name, trace):
    exact = sim("run", trace, *SWEEP)["results"]
    for share in ("10%", "1%"):
        sampled = sim("run", trace, *SWEEP, "--sample", share)
        cells = []
        for ratio in ("hit_ratio", "byte_hit_ratio"):
            points = [abs(part[ratio] - whole[ratio]) * 100 for part, whole in zip(sampled["results"], exact)]
            cells.append(f"{mean(points):.2f}, {max(points):.2f}")
        yield name, share, f"{sampled['sample']['objects']:,}", *cells


def run(_):
    with scratch() as folder:
        workload = generate(Path(folder) / "workload.trace", 20_000_000, 4_000_000)
        rows = [*errors("20 M requests", workload), *errors("B19", public_trace(BU_TRACES["B19"], folder))]
        table("Mean and worst error, in points", ["trace", "sample", "objects left", "hit ratio", "byte hit ratio"], rows)
