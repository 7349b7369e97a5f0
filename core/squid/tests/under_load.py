"""Measures or soaks a Squid that core/squid/build made, under the load of bench/lab."""

import argparse
import contextlib
import itertools
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import mean

from family import FAMILIES
from record import record
from recording import Recording
from server import Failure, Ports, Setup
from servers.squid import Squid

SECONDS_BETWEEN_SIGNALS = 4


@dataclass(frozen=True)
class Result:
    family: str
    policy: str
    hit_percent: float
    byte_percent: float
    cpu_microseconds: float  # for each request


def pid_of(setup: Setup) -> int:
    return int((setup.root / "log/squid.pid").read_text())


class TimedSquid(Squid):
    """Notes the processor time that the load takes."""

    nanoseconds = 0

    @contextlib.contextmanager
    def serving(self, setup: Setup) -> Iterator[list[Path]]:
        with super().serving(setup) as logs:
            counters = Path(f"/proc/{pid_of(setup)}/schedstat")
            before = int(counters.read_text().split()[0])
            yield logs
            self.nanoseconds = int(counters.read_text().split()[0]) - before


class HarriedSquid(Squid):
    """Is told to reconfigure and to rotate by turns, and must list every file when it ends."""

    @contextlib.contextmanager
    def serving(self, setup: Setup) -> Iterator[list[Path]]:
        is_over = threading.Event()

        def harry(pid: int) -> None:
            for number in itertools.cycle([signal.SIGHUP, signal.SIGUSR1]):
                if is_over.wait(SECONDS_BETWEEN_SIGNALS):
                    return
                os.kill(pid, number)

        with super().serving(setup) as logs:
            harrier = threading.Thread(target=harry, args=[pid_of(setup)])
            harrier.start()
            try:
                yield logs
            finally:
                is_over.set()
                harrier.join()
        log = (setup.root / "log/cache.log").read_text()
        listed = int(re.findall(r"Wrote (\d+) entries", log)[-1])
        files = len(list(setup.root.glob("spool/*/??/??/*")))
        print(f"{log.count('Reconfiguring')} reconfigurations; {listed} entries for {files} files")
        if "Exiting normally" not in log or listed != files:
            raise Failure(f"Squid did not end well:\n{log[-2000:]}")


def run_record(args: argparse.Namespace) -> None:
    settings = (
        f"cache_mem 8 MB\ncache_replacement_policy {args.policy}\n"
        "cache_dir ufs /var/spool/squid 32 4 16\n"
    )
    name = args.family + "-" + re.sub(r"\W+", "_", args.policy)
    folders = (args.folder / f"{name}-{run}" for run in itertools.count(1))
    folder, squid = (
        next(folder for folder in folders if not folder.exists()),
        TimedSquid(),
    )
    record(squid, FAMILIES / f"{args.family}.json", settings, folder, ports_of(args))
    totals = Recording(squid, folder).totals()
    cpu = squid.nanoseconds / 1000 / totals.requests
    result = Result(args.family, args.policy, totals.hit_percent, totals.byte_percent, cpu)
    (folder / "result.json").write_text(json.dumps(asdict(result)) + "\n")
    print(result)


def run_table(args: argparse.Namespace) -> None:
    groups = defaultdict(list)
    for file in sorted(args.folder.glob("*/result.json")):
        result = Result(**json.loads(file.read_text()))
        groups[result.family, result.policy].append(result)
    print(
        "| family | policy | runs | hit % | byte hit % | CPU, µs a request |\n" + "|---" * 6 + "|"
    )
    for (family, policy), runs in groups.items():
        print(
            f"| {family} | `{policy}` | {len(runs)} | {mean(run.hit_percent for run in runs):.2f}"
            f" | {mean(run.byte_percent for run in runs):.2f}"
            f" | {mean(run.cpu_microseconds for run in runs):.0f} |"
        )


def run_soak(args: argparse.Namespace) -> None:
    call = ["cargo", "run", "--quiet", "--package=cuttle-core", "--example=specs"]
    specs = subprocess.check_output(call, cwd=Path(__file__).parent, text=True).split()
    settings = "cache_mem 8 MB\nmemory_replacement_policy cuttle\nlogfile_rotate 0\n"
    settings += "store_dir_select_algorithm round-robin\n"
    for name in (spec for spec in specs if ":" not in spec):
        settings += f"cache_replacement_policy cuttle {name}\n"
        settings += f"cache_dir ufs /var/spool/squid/{name} 2 2 2\n"
    with tempfile.TemporaryDirectory() as folder:
        family = FAMILIES / f"{args.family}.json"
        run = record(HarriedSquid(), family, settings, Path(folder), ports_of(args))
    print(dict(run.outcomes))


def ports_of(args: argparse.Namespace) -> Ports:
    return Ports(args.port, args.port + 1)


def parse_args() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="core/squid/lab", description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    load = argparse.ArgumentParser(add_help=False)
    load.add_argument("prefix", type=Path, help="as given to core/squid/build")
    load.add_argument("family", choices=sorted(file.stem for file in FAMILIES.glob("*.json")))
    load.add_argument("--port", type=int, default=21200, help="the origin has the next")

    command = commands.add_parser("record", parents=[load], help="one run, on an idle machine")
    command.add_argument("policy", help="as in squid.conf, such as 'heap GDSF' or 'cuttle rasm'")
    command.add_argument("folder", type=Path, help="gets the recording")
    command.set_defaults(run=run_record)

    command = commands.add_parser("table", help="the means of the runs in a folder")
    command.add_argument("folder", type=Path)
    command.set_defaults(run=run_table)

    command = commands.add_parser("soak", parents=[load], help="all policies at once, with signals")
    command.set_defaults(run=run_soak)
    return parser.parse_args()


def main() -> None:
    args = parse_args()
    if "prefix" in args:
        if not (args.prefix / "sbin/squid").exists():
            sys.exit(f"error: {args.prefix} has no sbin/squid")
        # The lab runs the first Squid on the path.
        os.environ["PATH"] = f"{args.prefix.resolve()}/sbin:{os.environ['PATH']}"
    # Leaving by an exception stops every server that was started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        args.run(args)
    except (Failure, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
