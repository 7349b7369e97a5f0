"""Building, running and timing the binaries, and printing tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
SIM, TRACETOOL, FLOOR = (TARGET / "release" / name for name in ("sim", "tracetool", "floor"))
BU_TRACES = {"BU 272": "bu-272.log.zst", "B19": "bu-b19.log.zst", "BU 98": "bu-98.tr.zst"}
BLOCK_TRACE = "cloudphysics.oracleGeneral.bin.zst"


@dataclass
class Usage:
    output: str
    cpu: float
    wall: float
    peak_bytes: int


def build():
    packages = ["-p", "cuttle-sim", "-p", "cuttle-tracetool", "-p", "cuttle-bench"]
    subprocess.run(["cargo", "build", "--quiet", "--release", *packages], cwd=ROOT, check=True)
    (TARGET / "bench").mkdir(exist_ok=True)


def scratch():
    """A folder for large files. It is under target/, since /tmp may be in memory."""
    return tempfile.TemporaryDirectory(dir=TARGET / "bench")


def measure(*command, stdin=None):
    """Runs a command to its end, and gives what it printed and used."""
    words = [str(word) for word in command]
    start = time.perf_counter()
    with subprocess.Popen(words, stdin=stdin, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit(f"failed with status {process.returncode}: {' '.join(words)}")
    return Usage(output, usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss * 1024)


def sim(command, trace, *flags):
    return json.loads(measure(SIM, command, trace, *flags, "--json").output)


def info(trace):
    return json.loads(measure(TRACETOOL, "info", trace, "--json").output)


def generate_command(requests, objects, *flags):
    """The standard workload: Zipf 0.9, with lognormal sizes."""
    shape = ["--zipf", 0.9, "--size-mu", 8.3, "--size-sigma", 1.8, "--seed", 1]
    given = {str(flag) for flag in flags}
    kept = [word for flag, value in zip(shape[::2], shape[1::2]) if flag not in given for word in (flag, value)]
    return [TRACETOOL, "generate", "--requests", requests, "--objects", objects, *kept, *flags]


def generate(path, requests, objects, *flags):
    measure(*generate_command(requests, objects, *flags), "-o", path)
    return path


def public_trace(file, folder, *flags):
    """Converts a trace of the public data."""
    if not os.environ.get("CUTTLE_DATA"):
        sys.exit("set CUTTLE_DATA to the folder with the public traces; see docs/contributing.md")
    path = Path(folder) / f"{file}.trace"
    measure(TRACETOOL, "convert", Path(os.environ["CUTTLE_DATA"]) / "traces" / file, "-o", path, *flags)
    return path


def ratios(row):
    return f"{row['hit_ratio'] * 100:.2f} / {row['byte_hit_ratio'] * 100:.2f}"


def table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(str(cell) for cell in row)} |", flush=True)
