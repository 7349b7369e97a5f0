"""The headline speeds on one core, beside libCacheSim, mawk, the memory floor and the last release.

Our whole process is set against the peer's replay alone, in CPU time. All take turns, and each is
given its best run. It takes about ten minutes, most of them the peer's GDSF.
"""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import peer
from .common import (
    FLOOR,
    ROOT,
    SIM,
    TARGET,
    TRACETOOL,
    generate,
    info,
    measure,
    public_trace,
    scratch,
    table,
)
from .speed import in_turns, verdict

RELEASE = "759ca55"
CAPACITY = 4 << 30
MIRROR = "cran-2014-01.tr.zst"
NUMBER_THE_URLS = '$6=="GET"{if(!($7 in id))id[$7]=++n; print $1,id[$7],$5 > "/dev/null"}'
TIMES_MAWK, TIMES_RELEASE = 8, 2
PARTS = ["zipf", "mirror", "convert"]


@dataclass(frozen=True)
class Target:
    """How many times faster than the peer a policy should be, and how many times the floor."""

    zipf: int | None
    mirror: int | None
    floor: float


TARGETS = {
    "lru": Target(25, 8, 1.5),
    "gdsf": Target(130, 55, 3),
    "lfuda": Target(28, 32, 3),
    "cuttle": Target(None, None, 5),
}


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--repeats", type=int, default=5, help="how many turns each of ours gets")
    parser.add_argument("--peer-repeats", type=int, default=2, help="and how many the peer gets")
    parser.add_argument("--release", type=Path, help="a folder with the release's two programs")


def build_release() -> Path:
    home = TARGET / "bench" / RELEASE
    home.mkdir(exist_ok=True)
    source = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", home], input=source, check=True)
    call = ["cargo", "build", "--quiet", "--release", "-p", "cuttle-sim", "-p", "cuttle-tracetool"]
    subprocess.run([*call, "--target-dir", "target"], cwd=home, check=True)
    return home / "target/release"


def against(ratio: float, target: float | None, is_ceiling: bool = False) -> str:
    if target is None:
        return f"{ratio:.1f}x"
    return f"{ratio:.1f}x ({target}, {verdict(ratio <= target if is_ceiling else ratio >= target)})"


def replay_row(policy: str, trace: Path, part: str, args: Namespace) -> list[str]:
    totals, exported = info(trace), trace.with_suffix(".oracleGeneral")
    flags = ["run", trace, "-p", policy, "-s", CAPACITY, "--threads", 1, "--json"]
    programs = [partial(measure, sim, *flags) for sim in (SIM, args.release / "sim")]
    turns, theirs = [], []
    for _ in range(args.peer_repeats):
        turns.append(in_turns(args.repeats, *programs, partial(measure, FLOOR, trace)))
        if policy in peer.CLASSES:
            replay = peer.replay(exported, policy, CAPACITY, totals["objects"])
            theirs.append(replay.cpu if replay else sys.exit(f"the peer failed on {policy}"))
    hits = {json.loads(usage.output)["results"][0]["hits"] for usage in turns[0][:2]}
    if len(hits) > 1 and policy != "cuttle":
        sys.exit(f"{policy}: the hits differ from the release's: {hits}")
    ours, release, floor = (min(usage.cpu for usage in each) for each in zip(*turns, strict=True))
    target, per_request = TARGETS[policy], 1e9 / totals["requests"]
    peer_cells = ["", ""]
    if theirs:
        ratio = against(min(theirs) / ours, getattr(target, part))
        peer_cells = [f"{min(theirs) * per_request:.0f}", ratio]
    of_floor = against(ours / floor, target.floor if part == "zipf" else None, is_ceiling=True)
    return [
        f"`{policy}`",
        f"{ours * per_request:.1f}",
        *peer_cells,
        f"{release / ours:.2f}x",
        of_floor,
    ]


def replays(title: str, trace: Path, part: str, args: Namespace) -> None:
    peer.export(trace)
    header = [
        "policy",
        "ns a request",
        "peer, ns",
        "faster than the peer",
        "than the release",
        "of the floor",
    ]
    table(title, header, (replay_row(policy, trace, part, args) for policy in TARGETS))
    print(
        f"\nThe trace takes {trace.stat().st_size / info(trace)['requests']:.2f} bytes a request."
    )


def conversion(folder: Path, args: Namespace) -> Iterator[list[str]]:
    lines = 4_000_000
    log = generate(folder / "access.log", lines, 800_000, "--to", "squid")
    flags = ["convert", log, "-o", folder / "log.trace"]
    programs = [partial(measure, tool, *flags) for tool in (TRACETOOL, args.release / "tracetool")]
    turns = in_turns(args.repeats, *programs, partial(measure, "mawk", NUMBER_THE_URLS, log))
    ours, release, mawk = (usage.cpu for usage in turns)
    times = [f"{cpu / lines * 1e9:.0f}" for cpu in (ours, mawk)]
    yield [*times, against(mawk / ours, TIMES_MAWK), against(release / ours, TIMES_RELEASE)]


def run(args: Namespace) -> None:
    args.release = args.release or build_release()
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with scratch() as name:
        folder = Path(name)
        if "zipf" in args.only:
            trace = generate(folder / "zipf.trace", 20_000_000, 4_000_000)
            replays("20 M Zipf requests, in 4 GiB", trace, "zipf", args)
        if "mirror" in args.only:
            replays("The CRAN mirror, in 4 GiB", public_trace(MIRROR, folder), "mirror", args)
        if "convert" in args.only:
            header = ["ns a line", "mawk, ns", "faster than mawk", "than the release"]
            table("Converting 4 M Squid lines", header, conversion(folder, args))
