"""Instructions a request, counted by valgrind, which a busy machine does not disturb.

Save the counts before a change, and compare after it: a rise of over 2 % is a failure.
"""

import json
import re
import sys
from pathlib import Path

from .common import SIM, TRACETOOL, generate, measure, scratch, table

REQUESTS = 500_000
POLICIES = ["lru", "fifo", "gdsf", "lfuda", "rasm", "gdsf-sharp", "hlru", "cuttle", "s3fifo", "arc", "sieve"]
TOLERANCE = 0.02


def add_flags(parser):
    parser.add_argument("--save", type=Path, metavar="FILE")
    parser.add_argument("--against", type=Path, metavar="FILE")


def count(folder, *command):
    out = folder / "cachegrind.out"
    tool = ["valgrind", "--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={out}", f"--log-file={out}.log"]
    measure(*tool, *command)
    return int(re.search(r"^summary: (\d+)", out.read_text(), re.MULTILINE)[1]) / REQUESTS


def run(args):
    before = json.loads(args.against.read_text()) if args.against else {}
    with scratch() as name:
        folder = Path(name)
        log = generate(folder / "access.log", REQUESTS, REQUESTS // 5, "--to", "squid")
        trace = generate(folder / "workload.trace", REQUESTS, REQUESTS // 5)
        counts = {"convert": count(folder, TRACETOOL, "convert", log, "-o", folder / "log.trace")}
        counts |= {p: count(folder, SIM, "run", trace, "-p", p, "-s", "10%", "--threads", 1) for p in POLICIES}
    rises = {work: counts[work] / before[work] - 1 for work in counts if work in before}
    rows = ((work, f"{n:.1f}", f"{rises[work]:+.1%}" if work in rises else "") for work, n in counts.items())
    table("Instructions a request", ["work", "now", "change"], rows)
    if args.save:
        args.save.write_text(json.dumps(counts, indent=2))
    if slower := [work for work, rise in rises.items() if rise > TOLERANCE]:
        sys.exit(f"slower: {', '.join(slower)}")
