"""Predicts recordings from their family's base log alone, and prints the errors."""

import json
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from family import FAMILIES, Family, read_family
from recording import Recording, Totals
from server import Failure, Server, Target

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


def ask_sim(sim: Path, command: str, base: Recording, others: list[Recording]) -> Any:
    """sim's JSON for the log of `base`, with each of `others` as a what-if."""
    flags = base.server.sim_flags(base.folder)
    for other in others:
        flags += base.server.what_if_flags(other.folder)
    call = [str(sim), command, str(base.log), *flags, "--json"]
    done = subprocess.run(call, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise Failure(f"{' '.join(call)} failed: {done.stderr.strip()}")
    return json.loads(done.stdout)


def compare(sim: Path, family: list[Recording]) -> Iterator[tuple[Recording, list[Cell | None]]]:
    """The cells of each recording of one family, under HEADER."""
    base, *others = family
    rows = [row["whole_log"] for row in ask_sim(sim, "run", base, others)["results"]]
    predictions = [Totals(*(row.get(field.name, 0) for field in fields(Totals))) for row in rows]
    real_base, predicted_base = base.totals(), predictions[0]
    for recording, predicted in zip(family, predictions, strict=True):
        real, target = recording.totals(), target_of(recording)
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


def family_named(name: str) -> Family | None:
    """A family without a file was recorded outside the lab."""
    file = FAMILIES / f"{name}.json"
    return read_family(file) if file.exists() else None


def role_of(name: str) -> str:
    family = family_named(name)
    return family.role if family else "given"


def target_of(recording: Recording) -> Target:
    family, server = family_named(recording.family), recording.server
    if family and family.last_lines:
        return Target(1.5, 1.5) if recording.config == server.base else Target(5, 5)
    return server.target(recording.family, recording.config)


def by_family(recordings: list[Recording]) -> dict[str, list[list[Recording]]]:
    """The families of each role. Each starts with its base, from which the rest is predicted."""
    roles: dict[str, list[list[Recording]]] = {role: [] for role in ROLES}
    for name in sorted({recording.family for recording in recordings}):
        own = (recording for recording in recordings if recording.family == name)
        family = sorted(own, key=lambda recording: recording.config != recording.server.base)
        if family[0].config != family[0].server.base:
            raise Failure(f"{name}-{family[0].server.base} is missing")
        roles[role_of(name)].append(family)
    return {role: families for role, families in roles.items() if families}


def print_heading(server: Server, role: str, header: tuple[str, ...]) -> None:
    print(f"\n{server.name}, {role} families\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")


def print_errors(sim: Path, recordings: list[Recording]) -> int:
    """Prints a Markdown table for each role of one server's recordings, and counts the misses."""
    misses = 0
    for role, families in by_family(recordings).items():
        print_heading(recordings[0].server, role, HEADER)
        for family in families:
            for recording, cells in compare(sim, family):
                texts = (str(cell or "") for cell in cells)
                print(f"| {recording.name} | {' | '.join(texts)} |", flush=True)
                misses += sum(cell.is_miss for cell in cells if cell)
    return misses
