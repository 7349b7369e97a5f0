"""Time a request and memory an object, as traces grow.

The largest size, a billion requests, needs 6 GB of disk and 5 GB of memory.
"""

import subprocess
from pathlib import Path

from .common import SIM, TRACETOOL, generate_command, info, measure, scratch, table

SIZES = {"20M": (20_000_000, 4_000_000), "200M": (200_000_000, 4_000_000), "1B": (1_000_000_000, 100_000_000)}


def add_flags(parser):
    parser.add_argument("--size", nargs="+", choices=[*SIZES], default=["20M", "200M"])
    parser.add_argument("--policy", nargs="+", default=["lru", "gdsf", "rasm"])


def convert(requests, objects, trace):
    """Converts a generated Squid log as it is written, so that it never touches the disk."""
    command = generate_command(requests, objects, "--to", "squid", "-o", "/dev/stdout")
    with subprocess.Popen(map(str, command), stdout=subprocess.PIPE) as log:
        return measure(TRACETOOL, "convert", "-", "-o", trace, stdin=log.stdout)


def rows(args, trace):
    def row(work, usage):
        per_request, per_object = usage.cpu / totals["requests"] * 1e9, usage.peak_bytes / totals["objects"]
        return size, f"{totals['objects']:,}", work, f"{per_request:.1f}", usage.peak_bytes >> 20, f"{per_object:.1f}"

    for size in args.size:
        conversion, totals = convert(*SIZES[size], trace), info(trace)
        yield row("convert", conversion)
        for policy in args.policy:
            yield row(policy, measure(SIM, "run", trace, "-p", policy, "-s", "10%", "--threads", 1))


def run(args):
    with scratch() as folder:
        header = ["requests", "objects", "work", "CPU ns a request", "peak MiB", "bytes an object"]
        table("Whole processes; caches are 10 % of the objects' bytes", header, rows(args, Path(folder) / "scale.trace"))
