"""Policies written in Python, through our package and through libCacheSim's plug-in.

Both sides keep the same data structures and must get the same hits. Only the replay is timed, in
CPU time. They take turns, and each is given its best run.
"""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from . import peer
from .common import BU_TRACES, ROOT, generate, info, measure, public_trace, scratch, table
from .speed import in_turns, verdict

REPLAY = Path(__file__).with_name("plugin_replay.py")
# Each row, with our policy and the peer's.
ROWS = {
    "LRU in an `OrderedDict`": ("Lru", "Lru"),
    "GDSF in a `heapq`": ("Gdsf", "Gdsf"),
    "the same GDSF, ours as a `KeyedPolicy`": ("KeyedGdsf", "Gdsf"),
}


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--repeats", type=int, default=3, help="how many turns each side gets")
    parser.add_argument("--wheel", default=ROOT / "sim/python", help="one that is built already")


def rows(python: Path, name: str, trace: Path, repeats: int) -> Iterator[list[str]]:
    totals, exported = info(trace), peer.export(trace)
    capacity, hashpower = totals["object_bytes"] // 10, peer.hashpower(totals["objects"])

    def replay(side: str, path: Path, policy: str) -> peer.Replay:
        output = measure(python, REPLAY, side, path, policy, capacity, hashpower).output
        return peer.Replay(*json.loads(output.splitlines()[-1]))

    for title, (our_policy, their_policy) in ROWS.items():
        ours, theirs = in_turns(
            repeats,
            partial(replay, "cuttle", trace, our_policy),
            partial(replay, "peer", exported, their_policy),
        )
        if abs(ours.hit_ratio - theirs.hit_ratio) * totals["requests"] > 0.5:
            sys.exit(f"{title}: our hit ratio is {ours.hit_ratio}, the peer's {theirs.hit_ratio}")
        times = [f"{one.cpu / totals['requests'] * 1e9:.0f}" for one in (ours, theirs)]
        ratio = theirs.cpu / ours.cpu
        yield [name, title, *times, f"{ratio:.1f}x faster", f"1x, {verdict(ratio >= 1)}"]


def run(args: Namespace) -> None:
    python = peer.install()
    # pip would keep an older build of the same version.
    measure(python, "-m", "pip", "install", "--quiet", "--force-reinstall", "--no-deps", args.wheel)
    with scratch() as folder:
        traces = {"Zipf, 1 M requests": generate(Path(folder, "zipf.trace"), 1_000_000, 200_000)}
        if os.environ.get("CUTTLE_DATA"):
            traces["BU B19"] = public_trace(BU_TRACES["B19"], folder, "--size-tolerance", "any")
        else:
            print("BU B19 is skipped: CUTTLE_DATA is not set.")
        table(
            "A policy in Python, in a cache of 10 %",
            ["trace", "policy", "ns a request", "peer, ns", "ratio", "target"],
            (row for one in traces.items() for row in rows(python, *one, args.repeats)),
        )
