from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, TypedDict, final, type_check_only

from typing_extensions import Self

__all__ = [
    "CONTENT_CLASSES",
    "MISSING",
    "VERDICTS",
    "VERSION",
    "Trace",
    "ask",
    "flags",
    "generate",
    "load",
    "main",
    "policies",
]

VERSION: str
MISSING: int
VERDICTS: list[str]
CONTENT_CLASSES: list[str]

_Show: TypeAlias = Callable[[str, int, int], object] | None
_Keywords: TypeAlias = dict[str, list[str]]

@type_check_only
class Flag(TypedDict):
    name: str
    help: str
    value: str | None
    repeats: bool

@type_check_only
class Remarks(TypedDict):
    warnings: list[str]
    notes: list[str]
    guess: str | None

@type_check_only
class Forms(TypedDict):
    text: str
    json: str | None
    svg: str | None

@final
class Trace:
    def __new__(cls, file: bytes) -> Self: ...
    def __getnewargs__(self) -> tuple[bytes]: ...
    @staticmethod
    def from_columns(columns: Mapping[str, bytes], size_tolerance: str) -> Trace: ...
    def summary(self) -> str: ...
    def column(self, name: str) -> bytearray: ...
    def urls(self) -> list[bytes]: ...
    def save(self, path: str, sources: Sequence[str]) -> None: ...

def main(words: Sequence[str]) -> int: ...
def policies() -> str: ...
def flags() -> dict[str, list[Flag]]: ...
def load(paths: Sequence[str], keywords: _Keywords, show: _Show) -> tuple[Trace, Remarks]: ...
def generate(keywords: _Keywords, show: _Show) -> tuple[Trace, Remarks]: ...
def ask(
    function: str,
    paths: Sequence[str],
    keywords: _Keywords,
    traces: Sequence[tuple[str, Trace]],
    own: Sequence[object],
    show: _Show,
) -> tuple[Forms, Remarks]: ...
