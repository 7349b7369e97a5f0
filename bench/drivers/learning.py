"""What learning from a log's tags costs beside one modelled replay, at 10 million requests.

The log is the lab's web recording, for many sites side by side and with time stretched to match.
"""

import argparse
import lzma
import subprocess
from collections.abc import Iterator
from pathlib import Path

from .common import ROOT, SIM, TRACETOOL, info, measure, scratch, table

RECORDING = ROOT / "bench/lab/recordings/squid/web-lru32/access.log.xz"
COPIES = 350
SITES = (35, 350)
MORE_ROWS = 2
RUNS = 3


def log_of(sites: int) -> Iterator[bytes]:
    """Each site gets the recording, as many times over as it takes to make COPIES."""
    lines = [line.split(b" ", 1) for line in lzma.decompress(RECORDING.read_bytes()).splitlines()]
    start, end = float(lines[0][0]), float(lines[-1][0])
    names = [b"s%d-" % site for site in range(sites)]
    for turn in range(COPIES // sites):
        for time, rest in lines:
            before, scheme, after = rest.partition(b"http://")
            if scheme:
                stretched = start + sites * (float(time) - start + turn * (end - start))
                head, tail = b"%.3f %s" % (stretched, before + scheme), after + b"\n"
                yield head + (tail + head).join(names) + tail


def convert(sites: int, trace: Path) -> None:
    command = [str(TRACETOOL), "convert", "-", "-o", str(trace)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as process:
        assert process.stdin
        process.stdin.writelines(log_of(sites))


def row(sites: int, folder: Path) -> list[str]:
    trace, conf = folder / "learning.trace", folder / "squid.conf"
    convert(sites, trace)
    conf.write_text(f"cache_mem {8 * sites} MB\ncache_dir ufs /a {32 * sites} 16 256\n")
    one = [SIM, "run", trace, "--squid-conf", conf, "--threads", 1, "--json"]
    more = [*one, *["--what-if", conf] * MORE_ROWS]
    runs = [(measure(*one), measure(*more)) for _ in range(RUNS)]
    first, with_more = (min(usage.cpu for usage in each) for each in zip(*runs, strict=True))
    replay = (with_more - first) / MORE_ROWS
    learning, peak, log = first - replay, runs[0][0].peak_bytes, info(trace)["whole_log"]
    counts = [f"{log['requests']:,}", f"{log['urls']:,}"]
    times = [f"{replay:.2f}", f"{learning:.2f}", f"{first / replay:.2f}"]
    return [*counts, *times, str(peak >> 20), str(peak // log["urls"])]


def run(_: argparse.Namespace) -> None:
    counts = ["requests", "URLs"]
    header = [*counts, "replay", "learning", "both / replay", "peak MiB", "bytes a URL"]
    with scratch() as folder:
        rows = (row(sites, Path(folder)) for sites in SITES)
        table(f"CPU seconds on one thread, the least of {RUNS} runs", header, rows)
