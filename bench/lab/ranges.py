"""Holds the range that `sim advise` gives each gain against the gain that the server recorded."""

from dataclasses import dataclass
from pathlib import Path

from errors import ask_sim, by_family, print_heading
from recording import Recording

HEADER = ("recording", "gain in hits", "range", "gain in byte hits", "range")


@dataclass(frozen=True)
class Gain:
    """A real gain and the predicted range, in points."""

    real: float
    low: float
    high: float

    @property
    def is_miss(self) -> bool:
        return not self.low <= self.real <= self.high

    def __str__(self) -> str:
        mark = " !" if self.is_miss else ""
        return f"{self.real:+.2f} | {self.low:+.2f} to {self.high:+.2f}{mark}"


def print_ranges(sim: Path, recordings: list[Recording]) -> int:
    """Prints a Markdown table for each role of one server's recordings, and counts the misses."""
    misses = 0
    for role, families in by_family(recordings).items():
        print_heading(recordings[0].server, role, HEADER)
        for base, *others in families:
            # A second run of the same configuration is no change, and so has no range.
            changed = [other for other in others if not other.config.endswith("-again")]
            answer, before = ask_sim(sim, "advise", base, changed), base.totals()
            for other, predicted in zip(changed, answer.get("what_ifs", []), strict=True):
                if predicted["gain"] is None:
                    print(f"| {other.name} | unknown: {predicted['unknown']} | | | |", flush=True)
                    continue
                after, ranges = other.totals(), predicted["gain"]["whole_log"]
                reals = {
                    "hit_ratio": after.hit_percent - before.hit_percent,
                    "byte_hit_ratio": after.byte_percent - before.byte_percent,
                }
                gains = [
                    Gain(real, 100 * ranges[name]["low"], 100 * ranges[name]["high"])
                    for name, real in reals.items()
                ]
                print(f"| {other.name} | {' | '.join(map(str, gains))} |", flush=True)
                misses += sum(gain.is_miss for gain in gains)
    return misses
