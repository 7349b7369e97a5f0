"""Speed beside libCacheSim, mawk and the memory floor, as ratios of one run.

Replays compare our whole process, decoding included, with the peer's replay alone, in CPU time on
one thread. Rivals take turns, and each is given its best run. It takes about twenty minutes, most
of them the peer's.
"""

import json
import os
import sys
from functools import partial
from operator import attrgetter
from pathlib import Path

from . import peer
from .common import BU_TRACES, FLOOR, SIM, TRACETOOL, generate, info, measure, public_trace, scratch, table

AGAINST_PEER = {"lru": 15, "fifo": 15, "gdsf": 50, "lfuda": 10, "s3fifo": 10, "arc": 10, "sieve": 5}
AGAINST_GDSF = ["rasm", "gdsf-sharp", "hlru", "cuttle"]
# The peer's LFUDA is another rule, and its GDSF refuses some newcomers.
SAME_HITS = ["lru", "fifo", "sieve"]
NUMBER_THE_URLS = "{ if (!($7 in id)) id[$7] = n++; print id[$7] > \"/dev/null\" }"
WALL = attrgetter("wall")
PARTS = ["replay", "b19", "convert", "sweep"]


def add_flags(parser):
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--policy", nargs="+", choices=[*AGAINST_PEER], default=[*AGAINST_PEER])
    parser.add_argument("--repeats", type=int, default=3, help="how many turns each rival gets")


def verdict(met):
    return "met" if met else "MISSED"


def in_turns(repeats, *rivals, by=attrgetter("cpu")):
    """Each rival's best run. Taking turns lets a slow spell of the machine fall on all alike."""
    rounds = [[rival() for rival in rivals] for _ in range(repeats)]
    return [min(runs, key=by) for runs in zip(*rounds)]


def replays(title, trace, capacity, args, with_targets):
    totals, exported = info(trace), peer.export(trace)
    requests, objects = totals["requests"], totals["objects"]
    touch_slots = partial(measure, FLOOR, trace)

    def ours(policy):
        return partial(measure, SIM, "run", trace, "-p", policy, "-s", capacity, "--threads", 1, "--json")

    def the_peer(policy):
        return lambda: peer.replay(exported, policy, capacity, objects) or sys.exit(f"the peer failed on {policy}")

    def nanoseconds(seconds):
        return f"{seconds / requests * 1e9:.1f}"

    def rows():
        for policy in args.policy:
            theirs, own, floor = in_turns(args.repeats, the_peer(policy), ours(policy), touch_slots)
            cpu, hits = own.cpu, json.loads(own.output)["results"][0]["hits"]
            if policy in SAME_HITS and round(theirs.hit_ratio * requests) != hits:
                sys.exit(f"{policy}: {hits} hits, and the peer has {theirs.hit_ratio * requests:.0f}")
            ratio, target = theirs.cpu / cpu, AGAINST_PEER[policy]
            goal = f"{target}x, {verdict(ratio >= target)}" if with_targets else ""
            yield policy, nanoseconds(cpu), f"{cpu / floor.cpu:.1f}x", nanoseconds(theirs.cpu), f"{ratio:.1f}x faster", goal
        for policy in AGAINST_GDSF:
            gdsf, own, floor = in_turns(args.repeats, ours("gdsf"), ours(policy), touch_slots)
            gdsf, cpu = gdsf.cpu, own.cpu
            goal = f"at most 2x, {verdict(cpu <= 2 * gdsf)}" if with_targets else ""
            yield policy, nanoseconds(cpu), f"{cpu / floor.cpu:.1f}x", "", f"{cpu / gdsf:.2f}x our gdsf", goal
        yield "floor, with decoding", nanoseconds(floor.cpu), "1.0x", "", "", ""
        yield "floor, the touches alone", nanoseconds(float(floor.output)), "", "", "", ""

    table(title, ["policy", "ns a request", "of the floor", "peer, ns", "ratio", "target"], rows())
    print(f"\nThe trace takes {trace.stat().st_size / requests:.2f} bytes a request.")
    exported.unlink()


def conversions(folder, repeats):
    for objects, flags, target in [(800_000, [], 4), (6_600_000, ["--zipf", 0], None)]:
        log = generate(folder / "access.log", 4_000_000, objects, "--to", "squid", *flags)
        convert = partial(measure, TRACETOOL, "convert", log, "-o", folder / "log.trace", "--json")
        ours, mawk = in_turns(repeats, convert, partial(measure, "mawk", NUMBER_THE_URLS, log), by=WALL)
        ratio, urls = mawk.wall / ours.wall, json.loads(ours.output)["objects"]
        goal = f"{target}x, {verdict(ratio >= target)}" if target else ""
        yield f"{urls:,}", f"{ours.wall:.2f}", f"{mawk.wall:.2f}", f"{ratio:.1f}x faster", goal


def sweep(trace, repeats):
    policies = "lru,fifo,gdsf,lfuda,rasm,hlru,s3fifo,sieve"
    sizes = ",".join(f"{128 << step}MiB" for step in range(8))
    on_threads = partial(measure, SIM, "run", trace, "-p", policies, "-s", sizes, "--json", "--threads")
    one, two = in_turns(repeats, partial(on_threads, 1), partial(on_threads, 2), by=WALL)
    if one.output != two.output:
        sys.exit("the sweep's results depend on the number of threads")
    ratio = one.wall / two.wall
    yield f"{one.wall:.1f}", f"{two.wall:.1f}", f"{ratio:.2f}x", f"1.8x, {verdict(ratio >= 1.8)}"


def run(args):
    with scratch() as name:
        folder = Path(name)
        workload = generate(folder / "workload.trace", 20_000_000, 4_000_000)
        if "replay" in args.only:
            replays("Replay of 20 M requests, in 4 GiB", workload, 4 << 30, args, True)
        if "b19" in args.only and os.environ.get("CUTTLE_DATA"):
            b19 = public_trace(BU_TRACES["B19"], folder, "--size-tolerance", "any")
            replays("Replay of BU B19, in 128 MiB", b19, 128 << 20, args, False)
        elif "b19" in args.only:
            print("\nBU B19 is skipped: CUTTLE_DATA is not set.")
        if "convert" in args.only:
            header = ["distinct URLs", "tracetool, s", "mawk, s", "ratio", "target"]
            table("Converting 4 M Squid lines, wall time", header, conversions(folder, args.repeats))
        if "sweep" in args.only:
            header = ["1 thread, s", "2 threads, s", "ratio", "target"]
            table("A sweep of 8 policies x 8 sizes over the 20 M requests", header, sweep(workload, args.repeats))
