"""Predicts recordings from their family's base log alone, and prints the errors."""

import json
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path

from family import FAMILIES, read_family
from recording import Recording, Totals
from server import Failure

ROLES = ("given", "tuning", "held-out")
HEADER = ("recording", "hit %", "byte hit %", "gain in hits", "memory hit %")


@dataclass(frozen=True)
class Cell:
    """A real figure, its prediction, and how far they may lie apart."""

    real: float
    predicted: float
    allowed: float

    @property
    def is_miss(self) -> bool:
        return abs(self.predicted - self.real) > self.allowed

    def __str__(self) -> str:
        return f"{self.real:.2f} ({self.predicted - self.real:+.2f}){' !' if self.is_miss else ''}"


def predict(sim: Path, base: Recording, other: Recording) -> Totals:
    flags = base.server.sim_flags(base.folder)
    if other != base:
        flags += base.server.what_if_flags(other.folder)
    call = [str(sim), "run", str(base.log), *flags, "--json"]
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise Failure(f"{' '.join(call)} failed: {done.stderr.strip()}")
    row = json.loads(done.stdout)["results"][-1]["whole_log"]
    return Totals(**{field.name: row.get(field.name) or 0 for field in fields(Totals)})


def compare(sim: Path, family: list[Recording]) -> Iterator[tuple[Recording, list[Cell | None]]]:
    """The cells of each recording of one family, under HEADER. The base comes first."""
    server = family[0].server
    base, *others = sorted(family, key=lambda recording: recording.config != server.base)
    if base.config != server.base:
        raise Failure(f"{base.family}-{server.base} is missing: the others are predicted from it")
    real_base, predicted_base = base.totals(), predict(sim, base, base)
    for recording in (base, *others):
        real, predicted = recording.totals(), predict(sim, base, recording)
        target = server.target(recording.family, recording.config)
        hits = Cell(real.hit_percent, predicted.hit_percent, target.hits)
        byte_hits = Cell(real.byte_percent, predicted.byte_percent, target.bytes)
        gain = memory = None
        if target.gain:
            real_gain = hits.real - real_base.hit_percent
            gain = Cell(real_gain, hits.predicted - predicted_base.hit_percent, target.gain)
        if target.memory_share:
            allowed = target.memory_share * real.memory_percent
            memory = Cell(real.memory_percent, predicted.memory_percent, allowed)
        yield recording, [hits, byte_hits, gain, memory]


def role_of(family: str) -> str:
    """A family without a file was recorded outside the lab."""
    file = FAMILIES / f"{family}.json"
    return read_family(file).role if file.exists() else "given"


def print_errors(sim: Path, recordings: list[Recording]) -> int:
    """Prints a Markdown table for each role of one server's recordings, and counts the misses."""
    misses = 0
    families = sorted({recording.family for recording in recordings})
    for role in ROLES:
        chosen = [family for family in families if role_of(family) == role]
        if chosen:
            print(f"\n{recordings[0].server.name}, {role} families\n")
            print(f"| {' | '.join(HEADER)} |\n|{'---|' * len(HEADER)}")
        for family in chosen:
            for recording, cells in compare(sim, [r for r in recordings if r.family == family]):
                texts = (str(cell or "") for cell in cells)
                print(f"| {recording.name} | {' | '.join(texts)} |", flush=True)
                misses += sum(cell.is_miss for cell in cells if cell)
    return misses
