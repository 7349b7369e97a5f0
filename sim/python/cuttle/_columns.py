"""A trace's columns as arrays, both ways. Imported on first use, since pandas loads slowly."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native

_NAMES = {"verdict": _native.VERDICTS, "content_class": _native.CONTENT_CLASSES}
_LARGEST_SIZE = 2**47 - 1
# The year 5138. A larger time is in another unit.
_LATEST_SECONDS = 10**11


def read(trace: _native.Trace, name: str) -> NDArray[Any]:
    """The column `name`, with a value for each request."""
    if name == "url":
        urls = [url.decode(errors="backslashreplace") for url in trace.urls()]
        return np.array(urls, dtype=object).take(read(trace, "id"))
    values = np.frombuffer(trace.column(name), dtype=np.int64)
    if name in ("id", "size"):
        return values
    if name == "changed":
        return values.astype(bool)
    if name == "time":
        return values / 1000
    if name in _NAMES:
        return np.array(_NAMES[name], dtype=object).take(values)
    return np.where(values == _native.MISSING, np.nan, values)


def frame_of(trace: _native.Trace, names: list[str]) -> pd.DataFrame:
    """A row for each request."""
    columns = {name: read(trace, name) for name in names}
    kinds = {name: pd.CategoricalDtype(_NAMES[name]) for name in names if name in _NAMES}
    return pd.DataFrame(columns, copy=False).astype(kinds)


def encode(columns: Mapping[str, object]) -> dict[str, bytes]:
    """Checks each column, and gives it as the native module takes it."""
    if not pd.api.types.is_list_like(columns["id"]):
        raise TypeError(f"`id` needs a value for each request, not {columns['id']!r}")
    encoded: dict[str, bytes] = {}
    rows = 0
    for name, given in columns.items():
        if getattr(given, "ndim", 1) > 1:
            raise ValueError(f"`{name}` must have one dimension")
        if isinstance(given, np.ndarray):
            # pandas takes only the machine's own byte order.
            given = given.astype(given.dtype.newbyteorder("="), copy=False)
        is_array = pd.api.types.is_list_like(given)
        values = pd.Series(given) if is_array else pd.Series(given, index=range(rows))
        rows = rows or len(values)
        if rows == 0:
            raise ValueError("a trace needs at least one request")
        if len(values) != rows:
            raise ValueError(f"`{name}` has {len(values)} values, and `id` has {rows}")
        encoded[name] = _codes(name, values).astype(np.int64, copy=False).tobytes()
    return encoded


def _refuse(name: str, values: pd.Series, is_wrong: NDArray[np.bool_], expected: str) -> None:
    if is_wrong.any():
        row = int(is_wrong.argmax())
        raise ValueError(f"`{name}` is {values.iloc[row]} in row {row}; it must be {expected}")


def _codes(name: str, values: pd.Series) -> NDArray[Any]:
    is_missing = values.isna().to_numpy()
    if name in ("id", "size", "time", "changed"):
        _refuse(name, values, is_missing, "given for every request")
    if name in ("id", "host"):
        codes = pd.factorize(values)[0]
    elif name in _NAMES:
        codes = pd.Index(_NAMES[name]).get_indexer(values)
        _refuse(name, values, (codes < 0) & ~is_missing, f"one of {', '.join(_NAMES[name])}")
    elif name in ("time", "last_modified", "expires"):
        seconds = _seconds(name, values)
        _refuse(name, values, np.abs(seconds) > _LATEST_SECONDS, "in seconds, or a datetime")
        codes = np.rint(seconds * 1000) if name == "time" else np.floor(seconds)
    else:
        low, high = {"size": (1, _LARGEST_SIZE), "sent": (0, _LARGEST_SIZE), "changed": (0, 1)}.get(
            name, (0, 2**32 - 1)
        )
        codes = _numbers(name, values)
        codes = np.rint(codes) if name == "elapsed_ms" else codes
        is_wrong = (codes < low) | (codes > high) | (codes > np.floor(codes))
        _refuse(name, values, is_wrong, f"a whole number from {low} to {high}")
    return np.where(is_missing, _native.MISSING, np.where(is_missing, 0, codes).astype(np.int64))


def _numbers(name: str, values: pd.Series) -> NDArray[np.float64]:
    """Floats hold every value that a trace can, exactly."""
    if values.dtype.kind in "mMc":
        raise TypeError(f"`{name}` must be numbers, not {values.dtype}")
    parsed = pd.to_numeric(values, errors="coerce")
    _refuse(name, values, (parsed.isna() & values.notna()).to_numpy(), "a number")
    numbers: NDArray[np.float64] = parsed.to_numpy(dtype=np.float64, na_value=np.nan)
    return numbers


def _seconds(name: str, values: pd.Series) -> NDArray[np.float64]:
    if values.dtype.kind == "M":
        values = values - pd.Timestamp(0, unit="s", tz=values.dt.tz)
    return _numbers(name, values.dt.total_seconds() if values.dtype.kind == "m" else values)
