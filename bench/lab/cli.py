"""Records real caches under made-up traffic, and holds sim's predictions against them."""

import argparse
import json
import signal
import subprocess
import sys
from pathlib import Path

from clock import run_at
from errors import print_errors
from family import FAMILIES, read_family
from ranges import print_ranges
from record import record
from recording import RECORDINGS, Recording
from server import Failure, Ports, all_servers

LAB = Path(__file__).resolve().parent
SERVERS = all_servers()


def named_file(name: str, folder: Path) -> Path:
    """The file of this name in one of the lab's folders, or else the path `name`."""
    return next((file for file in folder.glob("*") if file.stem == name), Path(name))


def build_sim() -> Path:
    call = ["cargo", "build", "--release", "--bin=sim", "--message-format=json-render-diagnostics"]
    built = subprocess.run(call, cwd=LAB, stdout=subprocess.PIPE, check=True)
    paths = (json.loads(line).get("executable") for line in built.stdout.splitlines())
    return Path(next(filter(None, paths)))


def run_record(args: argparse.Namespace) -> None:
    server = SERVERS[args.server]
    family = named_file(args.family, FAMILIES)
    run_at(read_family(family).clock_speed)
    config = named_file(args.config, LAB / "configs" / server.name)
    output = args.folder / f"{family.stem}-{config.stem}"
    run = record(server, family, config.read_text(), output, Ports(args.port, args.port + 1))
    totals = Recording(server, output).totals()
    print(
        f"{output}: {totals.hit_percent:.2f} % hits, {totals.byte_percent:.2f} % byte hits; "
        f"clients lagged by {run.worst_lag:.2f} s at most; {dict(run.outcomes)}"
    )


def run_keep(args: argparse.Namespace) -> None:
    for folder in args.recordings:
        Recording(SERVERS[args.server], folder).keep()


def run_table(args: argparse.Namespace) -> None:
    if args.recordings and not args.server:
        raise Failure("--recordings needs --server")
    sim = args.sim or build_sim()
    misses = 0
    for name in [args.server] if args.server else SERVERS:
        folders = args.recordings or sorted((RECORDINGS / name).glob("*"))
        if not folders:
            raise Failure(f"there are no recordings of {name}")
        misses += args.print_table(sim, [Recording(SERVERS[name], folder) for folder in folders])
    print(f"\n{args.legend}")
    if misses:
        raise Failure(f"misses: {misses}")


def parse_args() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("record", help="make one recording, on an idle machine")
    command.add_argument("server", choices=SERVERS)
    command.add_argument("family", help="a name under families/, or a file")
    command.add_argument("config", help="a name under configs/SERVER/, or a file")
    command.add_argument("folder", type=Path, help="gets the recording, as FAMILY-CONFIG")
    command.add_argument("--port", type=int, default=21000, help="the origin has the next")
    command.set_defaults(run=run_record)

    command = commands.add_parser("keep", help="add recordings to those of the error table")
    command.add_argument("server", choices=SERVERS)
    command.add_argument("recordings", type=Path, nargs="+")
    command.set_defaults(run=run_keep)

    errors = commands.add_parser("errors", help="print the error table; exit with 1 on a miss")
    legend = "The real server's figure, with the prediction's error in brackets; ! misses a target."
    errors.set_defaults(print_table=print_errors, legend=legend)
    ranges = commands.add_parser("ranges", help="the same for the ranges of advised gains")
    legend = "The real gain in points, and the predicted range; ! marks a gain outside it."
    ranges.set_defaults(print_table=print_ranges, legend=legend)
    for command in (errors, ranges):
        command.add_argument("--server", choices=SERVERS, help="only this one")
        command.add_argument("--recordings", type=Path, nargs="+", help="in place of the kept ones")
        command.add_argument("--sim", type=Path, help="the sim binary (built with cargo)")
        command.set_defaults(run=run_table)
    return parser.parse_args()


def main() -> None:
    args = parse_args()
    # Leaving by an exception stops every server that was started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args.run(args)
    except (Failure, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
