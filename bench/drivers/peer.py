"""libCacheSim, from its PyPI package, in a process of its own. It is only ever run."""

import json
import subprocess
import sys
from dataclasses import dataclass

from .common import TARGET, TRACETOOL, measure

PACKAGE = "libcachesim==0.3.5"
CLASSES = {
    "lru": "LRU", "fifo": "FIFO", "gdsf": "GDSF", "lfuda": "LFUDA", "clock": "Clock",
    "sieve": "Sieve", "s3fifo": "S3FIFO", "arc": "ARC", "slru": "SLRU", "2q": "TwoQ",
    "w-tinylfu": "WTinyLFU", "lhd": "LHD", "lfu": "LFU", "size": "Size", "random": "Random",
    "lirs": "LIRS", "clock-pro": "ClockPro", "mq": "MQ", "lecar": "LeCaR", "hyperbolic": "Hyperbolic",
    "belady": "Belady", "belady-size": "BeladySize",
}
# It has these, and we do not.
LEARNED = {"LRB": "LRB", "3L-Cache": "ThreeLCache"}

# Only the replay is timed: not the interpreter's start, nor building the cache.
REPLAY = """
import json, os, sys, time
import libcachesim as peer
path, policy, capacity, hashpower = sys.argv[1:]
reader = peer.TraceReader(path, peer.TraceType.ORACLE_GENERAL_TRACE)
cache = getattr(peer, policy)(int(capacity), hashpower=int(hashpower))
start = time.process_time()
missed, bytes_missed = cache.process_trace(reader)
print(json.dumps([time.process_time() - start, 1 - missed, 1 - bytes_missed]), flush=True)
os._exit(0)
"""


@dataclass
class Replay:
    cpu: float
    hit_ratio: float
    byte_hit_ratio: float


def install():
    """Gives the interpreter of a virtual environment with the peer in it."""
    home = TARGET / "bench" / "peer"
    if not (home / "installed").exists():
        measure(sys.executable, "-m", "venv", home)
        measure(home / "bin" / "pip", "install", "--quiet", "--disable-pip-version-check", PACKAGE)
        (home / "installed").touch()
    return home / "bin" / "python"


def export(trace):
    path = trace.with_suffix(".oracleGeneral")
    measure(TRACETOOL, "export", trace, "--to", "oracle-general", "-o", path)
    return path


def hashpower(objects):
    """Its default table of 2^24 buckets would cost a small trace more in page faults than in replay."""
    return min(objects.bit_length() + 2, 24)


def replay(exported, policy, capacity, objects, timeout=None):
    """Gives None if the peer crashes, or does not end in time."""
    command = [install(), "-c", REPLAY, exported, (CLASSES | LEARNED)[policy], str(capacity), str(hashpower(objects))]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=timeout)
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        return None
    return Replay(*json.loads(done.stdout.splitlines()[-1]))
