"""A fast clock for the lab and its servers, so that a minute's recording spans half an hour."""

import os
import sys

VARIABLE = "LAB_CLOCK_SPEED"
SPEED = int(os.environ.get(VARIABLE, "1"))
# A real second, for waits on the machine and not on the traffic.
REAL_SECOND = float(SPEED)


def run_at(speed: int) -> None:
    """Starts this program anew under faketime, unless its clock already has this speed."""
    if speed != SPEED:
        os.environ[VARIABLE] = str(speed)
        os.execvp("faketime", ["faketime", "-m", "-f", f"+0 x{speed}", *sys.orig_argv])


def without_jemalloc(program: str) -> list[str]:
    """A command for a program that links jemalloc, which cannot start under faketime."""
    if SPEED == 1:
        return [program]
    return ["env", f"LD_PRELOAD={os.environ['LD_PRELOAD']} libc.so.6", program]
