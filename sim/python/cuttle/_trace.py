"""Traces: from files, from arrays, or generated."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import _native, _options
from ._calls import Progress, showing, warn_of
from ._options import File
from ._words import as_list, listing_options, path_of, words_of

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

# Each optional column, with its name in a trace's summary.
_OPTIONAL = {
    "time": "time",
    "sent": "sent",
    "elapsed_ms": "elapsed",
    "verdict": "verdict",
    "content_class": "class",
    "host": "host",
    "last_modified": "last_modified",
    "expires": "expires",
}


class Trace:
    """Requests that are ready to replay, any number of times and from any thread.

    Make one with `load`, `generate`, `Trace.from_arrays` or `Trace.from_frame`. `len(trace)` is
    the number of requests, and `trace["size"]` a column as a NumPy array.

    Attributes:
        name: What charts and tables call it.
        info: The totals of `cuttle info --json`, such as `objects` and `object_bytes`.
        notes: How its log was understood, where that was guessed.
    """

    def __init__(
        self,
        native: _native.Trace,
        name: str,
        remarks: _native.Remarks | None = None,
        sources: Sequence[str] = (),
    ) -> None:
        if not isinstance(native, _native.Trace):
            raise TypeError("make a trace with cuttle.load, Trace.from_arrays or Trace.from_frame")
        self._native = native
        self._guess = remarks["guess"] if remarks else None
        self._sources = [os.path.abspath(source) for source in sources]
        self.name = name
        self.info: dict[str, Any] = json.loads(native.summary())
        self.notes = remarks["notes"] if remarks else []

    @classmethod
    def from_arrays(
        cls,
        id: ArrayLike,
        size: ArrayLike,
        time: ArrayLike | None = None,
        *,
        changed: ArrayLike | None = None,
        sent: ArrayLike | None = None,
        elapsed_ms: ArrayLike | None = None,
        verdict: ArrayLike | None = None,
        content_class: ArrayLike | None = None,
        host: ArrayLike | None = None,
        last_modified: ArrayLike | None = None,
        expires: ArrayLike | None = None,
        size_tolerance: int | str = 0,
        name: str = "arrays",
    ) -> Trace:
        """A trace with a request for each row, in the order given. One value stands for all rows.

        Args:
            id: Numbers, strings or any other keys. They are numbered from 0 as they first appear.
            size: Bytes, from 1. An object that comes with another size has changed.
            time: Seconds or datetimes, kept to the millisecond.
            changed: Whether the object changed since its last request, even at the same size.
            sent: The bytes of a reply that was only a 304 or a 206, and NaN for a whole one.
            elapsed_ms: How long the request took.
            verdict: How the logging cache answered, such as "hit" or "miss".
            content_class: "html", "gif", "jpeg" or "other".
            host: Any keys, numbered as ids are.
            last_modified: Seconds or datetimes.
            expires: Seconds or datetimes.
            size_tolerance: How far a size may stray before the object counts as changed. Logs are
                read with 512. With "any" the first size stays, as in libCacheSim.
            name: What charts and tables call the trace.
        """
        from . import _columns

        optional = {
            "time": time,
            "changed": changed,
            "sent": sent,
            "elapsed_ms": elapsed_ms,
            "verdict": verdict,
            "content_class": content_class,
            "host": host,
            "last_modified": last_modified,
            "expires": expires,
        }
        given = {column: values for column, values in optional.items() if values is not None}
        encoded = _columns.encode({"id": id, "size": size, **given})
        return cls(_native.Trace.from_columns(encoded, str(size_tolerance)), name)

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        *,
        size_tolerance: int | str = 0,
        name: str = "data frame",
        **columns: str | int | None,
    ) -> Trace:
        """A trace from a data frame, a structured array or a dict of arrays.

        Columns that are named as the arguments of `from_arrays` are used. Keywords name others,
        as in `Trace.from_frame(frame, id="url", size="bytes")`, and `host=None` leaves one out.
        """
        roles = ["id", "size", "changed", *_OPTIONAL]
        if unknown := [role for role in columns if role not in roles]:
            raise TypeError(f"a trace has no column '{unknown[0]}'; it has {', '.join(roles)}")
        fields = getattr(getattr(frame, "dtype", None), "names", None)
        present = fields or getattr(frame, "column_names", None) or getattr(frame, "columns", frame)
        if present is frame and not hasattr(frame, "keys"):
            raise TypeError(f"expected a data frame, not {type(frame).__name__}")
        present = list(present)
        arrays = {}
        for role in roles:
            column = columns.get(role, role)
            if column in present:
                arrays[role] = frame[column]
            elif role in ("id", "size") or columns.get(role) is not None:
                raise ValueError(f"no column {column!r} among {present}; name one with {role}=")
        return cls.from_arrays(**arrays, size_tolerance=size_tolerance, name=name)

    @property
    def columns(self) -> list[str]:
        """The columns that it has. `url` needs `keep_urls=True` when the log is loaded."""
        optional = [name for name, stored in _OPTIONAL.items() if stored in self.info["columns"]]
        return ["id", "size", "changed", *optional, *(["url"] if self.info["has_urls"] else [])]

    def __getitem__(self, column: str) -> NDArray[Any]:
        """A copy of a column, in the units of `from_arrays`. A missing number is NaN."""
        if not isinstance(column, str) or column not in self.columns:
            raise KeyError(f"no column {column!r}; this trace has {', '.join(self.columns)}")
        from . import _columns

        return _columns.read(self._native, column)

    def to_pandas(self) -> pd.DataFrame:
        """A row for each request, with all columns."""
        from . import _columns

        return _columns.frame_of(self._native, self.columns)

    def save(self, path: File) -> None:
        """Writes a trace file, which `load` and the program open at once."""
        self._native.save(os.path.expanduser(path), self._sources)

    def __len__(self) -> int:
        return int(self.info["requests"])

    def __deepcopy__(self, _: object) -> Trace:
        return self

    def __repr__(self) -> str:
        totals = f"{len(self):,} requests for {self.info['objects']:,} objects"
        return f"<cuttle.Trace {self.name!r}: {'; '.join([totals, *self.notes])}>"


@listing_options
def load(
    path: File | Iterable[File], *, progress: Progress = None, **options: Unpack[_options.Reading]
) -> Trace:
    """Opens a trace, or reads logs in any format that `cuttle formats` lists.

    Several logs, or a folder of them, are merged by time. For a server's model, give the
    server's configuration here too: it says how the log is laid out and what an object is.

    Args:
        path: A file or a folder, or several.
        progress: As for `run`.
    """
    paths = [path_of(one) for one in as_list(path)]
    if not paths:
        raise ValueError("there is no file to load")
    with showing(progress) as show:
        native, remarks = _native.load(paths, words_of("load", options), show)
    warn_of(remarks["warnings"])
    name = os.path.basename(os.path.normpath(paths[0]))
    name += f" and {len(paths) - 1} more" if paths[1:] else ""
    return Trace(native, os.fsencode(name).decode(errors="replace"), remarks, paths)


@listing_options
def generate(*, progress: Progress = None, **options: Unpack[_options.Workload]) -> Trace:
    """Makes a seeded synthetic workload: Zipf draws over objects of lognormal size.

    Args:
        progress: As for `run`.
    """
    with showing(progress) as show:
        return Trace(_native.generate(words_of("generate", options), show)[0], "generated")
