"""What a long call tells while it works: progress and warnings."""

from __future__ import annotations

import inspect
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

Show = Callable[[str, int, int], object]
Progress = bool | Show | None

_BAR_WIDTH = 30
# A bar that was not asked for shows only once the work has taken this many seconds.
_DELAY = 0.3


class CuttleWarning(UserWarning):
    """Something that a reader of the results must know, such as lines that were skipped."""


def warn_of(messages: Iterable[str]) -> None:
    """Issues each message as a warning about the user's own line of code."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, CuttleWarning, stacklevel=level)


class _Bar:
    """One line on standard error, which terminals and notebooks both redraw."""

    def __init__(self, delay: float) -> None:
        self._shows_from = time.monotonic() + delay
        self._line = ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        if total and time.monotonic() >= self._shows_from:
            share = min(done / total, 1)
            self._draw(f"{stage} [{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:4.0%}")

    def _draw(self, line: str) -> None:
        if line != self._line:
            end = "" if line else "\r"
            print(f"\r{line:{len(self._line) or 1}}", end=end, file=sys.stderr, flush=True)
            self._line = line

    def clear(self) -> None:
        self._draw("")


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def showing(progress: Progress) -> Iterator[Show | None]:
    """Gives the function that shows progress, if any, and clears its bar afterwards."""
    if callable(progress):
        yield progress
    elif progress is not None and not isinstance(progress, bool):
        raise TypeError(f"`progress` is True, False or a function, not {progress!r}")
    elif progress or (progress is None and _is_watched()):
        bar = _Bar(0 if progress else _DELAY)
        try:
            yield bar
        finally:
            bar.clear()
    else:
        yield None
