"""Checks keywords, and spells their values as the words that the native half parses."""

from __future__ import annotations

import difflib
import inspect
import numbers
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TypeVar

from . import _native

Function = TypeVar("Function", bound=Callable[..., object])

# For each function, the flag behind each keyword.
FLAGS = {
    function: {flag["name"].replace("-", "_"): flag for flag in flags}
    for function, flags in _native.flags().items()
}


def listing_options(function: Function) -> Function:
    """Ends the docstring of `function` with the program's help for each keyword."""
    lines = [
        textwrap.fill(
            f"{name}: {flag['help']}", 92, initial_indent="    ", subsequent_indent=" " * 8
        )
        for name, flag in FLAGS[function.__name__].items()
    ]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keyword Args:", *lines])
    return function


def as_list(value: object) -> list[object]:
    """The items of a collection, or else the one value."""
    is_single = isinstance(value, (str, bytes)) or getattr(value, "ndim", None) == 0
    return list(value) if isinstance(value, Iterable) and not is_single else [value]


def path_of(value: object) -> str:
    """The name of a file or folder that exists, or `-`."""
    if not isinstance(value, (str, bytes, os.PathLike)):
        raise TypeError(f"expected a path, not {type(value).__name__}")
    path = os.path.expanduser(os.fsdecode(value))
    if path != "-":
        os.stat(path)
    return path


def words_of(function: str, options: Mapping[str, object]) -> dict[str, list[str]]:
    """The values of each keyword that is given. `None` stands for the default."""
    words = {}
    for name, value in options.items():
        if name not in FLAGS[function]:
            close = difflib.get_close_matches(name, FLAGS[function], n=1, cutoff=0.55)
            hint = f"did you mean '{close[0]}'?" if close else f"see help(cuttle.{function})"
            raise TypeError(f"{function}() has no keyword '{name}'; {hint}")
        if value is not None and (own := _value_words(name, FLAGS[function][name], value)):
            words[name] = own
    return words


def _is_bool(value: object) -> bool:
    return isinstance(value, bool) or getattr(getattr(value, "dtype", None), "kind", "") == "b"


def _value_words(name: str, flag: _native.Flag, value: object) -> list[str]:
    if flag["value"] is None:
        if not _is_bool(value):
            raise TypeError(f"`{name}` is True or False, not {value!r}")
        return ["true"] if value else []
    if isinstance(value, Mapping):
        value = [f"{key}={item}" for key, item in value.items()]
    texts = [path_of(v) if flag["value"] == "FILE" else _text(name, v) for v in as_list(value)]
    if not texts:
        raise ValueError(f"`{name}` is empty; leave it out for the default")
    if not flag["repeats"] and len(texts) > 1 and "," not in flag["value"]:
        raise TypeError(f"`{name}` takes one value, not {len(texts)}")
    return texts if flag["repeats"] else [",".join(texts)]


def _text(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, os.PathLike):
        return path_of(value)
    if isinstance(value, timedelta):
        return f"{value // timedelta(milliseconds=1)}ms"
    if isinstance(value, datetime) and value.tzinfo:
        return f"{value.timestamp():.3f}"
    if isinstance(value, date):
        return str(value)
    if _is_bool(value) or not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` cannot be {value!r}")
    if isinstance(value, numbers.Integral):
        return str(int(value))
    number = float(value)
    # Other tools take 0.1 for a tenth. Here it would be a cache of no bytes.
    if 0 < number <= 1 and (name in ("size", "focus", "warmup") or name.endswith("_size")):
        raise ValueError(f"`{name}` is {number}; write a share as '{number * 100:g}%'")
    return str(int(number)) if number.is_integer() else f"{Decimal(repr(number)):f}"
