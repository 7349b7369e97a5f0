"""The interpreter's lock, progress and Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from conftest import WHEELS_PROGRAM

import cuttle

# A shell starts its background jobs with the signal ignored.
HEARING_CTRL_C = ["env", "--default-signal=INT"]

# Each call would take hours, or never end. The script ends only if its workers do.
INTERRUPTED = """
import os, sys, time, cuttle

def announce(*_):
    print("working", flush=True)

class Stuck(cuttle.KeyedPolicy):
    def key(self, *_):
        announce()
        while True:
            pass

trace = cuttle.generate(requests=200_000)
try:
    {call}
except KeyboardInterrupt:
    while len(os.listdir("/proc/self/task")) > 1:
        time.sleep(0.01)
    sys.exit(42 if cuttle.run(trace, "lru", "1%").rows[0]["hits"] else 1)
"""


@pytest.mark.parametrize(
    "call",
    [
        "cuttle.run(trace, ['gdsf'] * 1000, ['10%'] * 100, progress=announce)",
        "cuttle.run(trace, [Stuck, 'gdsf'])",
        "cuttle.generate(requests=10**12, objects=1, progress=announce)",
    ],
)
def test_ctrl_c_stops_the_work_and_leaves_the_package_usable(call: str) -> None:
    command = [*HEARING_CTRL_C, sys.executable, "-I", "-c", INTERRUPTED.format(call=call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout and child.stdout.readline() == b"working\n"
            child.send_signal(signal.SIGINT)
            assert child.wait(timeout=240) == 42
        finally:
            child.kill()


@pytest.mark.parametrize(
    "command",
    [
        [WHEELS_PROGRAM, "run"],
        [sys.executable, "-I", "-c", "import cuttle, sys; cuttle.load(sys.argv[1])"],
    ],
)
def test_ctrl_c_ends_a_wait_for_input(command: list[str], tmp_path: Path) -> None:
    os.mkfifo(pipe := tmp_path / "pipe")
    with subprocess.Popen([*HEARING_CTRL_C, *command, pipe]) as child, open(pipe, "w"):
        child.send_signal(signal.SIGINT)
        assert child.wait(timeout=240) == -signal.SIGINT


def test_other_threads_run_during_a_replay(trace: cuttle.Trace) -> None:
    turns: list[None] = []
    is_done = threading.Event()

    def take_turns() -> None:
        while not is_done.wait(0.001):
            turns.append(None)

    def stop_after_many_turns(stage: str, done: int, total: int) -> None:
        if len(turns) > 20 and done < total:
            raise StopIteration

    # From here on, a thread gets the lock only when another gives it up.
    interval, other = sys.getswitchinterval(), threading.Thread(target=take_turns)
    sys.setswitchinterval(1000)
    try:
        other.start()
        with pytest.raises(StopIteration):
            cuttle.run(trace, ["gdsf"] * 100, ["1%"] * 30, progress=stop_after_many_turns)
    finally:
        is_done.set()
        sys.setswitchinterval(interval)
        other.join()


def test_progress_goes_to_a_function_or_a_bar(
    trace: cuttle.Trace, capsys: pytest.CaptureFixture[str]
) -> None:
    heard = []
    cuttle.run(trace, "lru", ["1%", "2%"], threads=1, progress=lambda *step: heard.append(step))
    assert heard[-1] == ("simulating", 80_000, 80_000) and heard == sorted(heard)
    cuttle.run(trace, "lru")
    assert capsys.readouterr().err == ""
    cuttle.run(trace, "lru", threads=1, progress=True)
    *_, full, blank, end = capsys.readouterr().err.split("\r")
    assert full.endswith("#] 100%") and (blank, end) == (" " * len(full), "")
