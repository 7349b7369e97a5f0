"""What the lab needs from a kind of cache. Each file under servers/ has one, named SERVER."""

import contextlib
import importlib
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from clock import REAL_SECOND

# The longest wait for a server to start or stop, in seconds.
PATIENCE = 30 * REAL_SECOND


class Failure(Exception):
    """The experiment could not be carried out."""


@dataclass(frozen=True)
class Ports:
    cache: int
    origin: int


@dataclass(frozen=True)
class Setup:
    """What one recording gives a server."""

    settings: str  # the text of a file under configs/
    root: Path  # an empty folder, removed afterwards
    output: Path  # gets the whole configuration, with the server's usual paths
    ports: Ports
    hosts: list[str]


@dataclass(frozen=True)
class Line:
    """One client request in a log."""

    size: int
    is_hit: bool
    is_memory_hit: bool = False


@dataclass(frozen=True)
class Target:
    """The largest errors allowed in one prediction, in points."""

    hits: float
    bytes: float
    gain: float | None = None  # in hits, over the configuration that wrote the log
    memory_share: float | None = None  # as a share of the real memory hits


class Server(ABC):
    """A cache that can be recorded, and predicted by sim."""

    name: str
    is_forward: bool
    base: str  # the configuration from whose log the others are predicted

    @abstractmethod
    def serving(self, setup: Setup) -> contextlib.AbstractContextManager[list[Path]]:
        """Runs the server, and yields the logs to keep. The access log is called access.log."""

    @abstractmethod
    def read_line(self, text: str) -> Line | None:
        """A line of the access log, read without sim. A tunnel is None."""

    @abstractmethod
    def sim_flags(self, base: Path) -> list[str]:
        """The flags that describe to sim the server of a recording."""

    @abstractmethod
    def what_if_flags(self, other: Path) -> list[str]:
        """The flags that make the server of another recording the last row of `sim run`."""

    @abstractmethod
    def target(self, family: str, config: str) -> Target:
        """How close the prediction of a recording must be."""


def all_servers() -> dict[str, Server]:
    names = sorted(file.stem for file in Path(__file__).with_name("servers").glob("[a-z]*.py"))
    return {name: importlib.import_module(f"servers.{name}").SERVER for name in names}


@contextlib.contextmanager
def running(command: Sequence[str | Path]) -> Iterator[subprocess.Popen[str]]:
    """A child process, which is ended on leaving."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
