"""The questions that the program answers, as functions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from . import _native, _options
from ._answers import Advice, Analysis, Curves, Report, Results, Search
from ._calls import Progress, showing, warn_of
from ._options import File, Size, Sizes
from ._policy import Described, Policies, split_policies
from ._trace import Trace
from ._words import FLAGS, as_list, listing_options, path_of, words_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

Input = Trace | File | Iterable[File]

# A server's configuration also describes the cache, and so goes with a trace too.
_ONLY_FOR_LOGS = FLAGS["load"].keys() - {"squid_conf", "nginx_conf"}


def _split_input(function: str, given: object) -> tuple[list[Trace], list[str]]:
    """Either traces or paths."""
    if hasattr(given, "columns") and not isinstance(given, Trace):
        raise TypeError("make a trace of a data frame first, with cuttle.Trace.from_frame")
    items = as_list(given)
    traces = [item for item in items if isinstance(item, Trace)]
    paths = [item for item in items if isinstance(item, (str, bytes, os.PathLike))]
    if not items or len(items) not in (len(traces), len(paths)):
        raise TypeError(f"{function}() takes a cuttle.Trace or paths, not {given!r:.80}")
    if len(traces) > 1 and function != "run":
        raise TypeError(f"{function}() takes one trace at a time")
    return traces, [path_of(path) for path in paths]


def _named(traces: list[Trace]) -> list[tuple[str, _native.Trace]]:
    """Rows find their trace by its name, so equal names are numbered."""
    names = [trace.name for trace in traces]
    if len(set(names)) < len(names):
        names = [f"{name} ({number})" for number, name in enumerate(names, 1)]
    return [(name, trace._native) for name, trace in zip(names, traces, strict=True)]


def _ask(
    function: str, given: object, progress: Progress, options: Mapping[str, object]
) -> tuple[_native.Forms, _native.Remarks]:
    traces, paths = _split_input(function, given)
    own: list[Described] = []
    if options.get("policy") is not None:
        names, own = split_policies(options["policy"])
        options = {**options, "policy": names}
    words = words_of(function, options)
    for name in _ONLY_FOR_LOGS if traces else ():
        if name in words:
            raise TypeError(f"`{name}` applies when a log is read; give it to cuttle.load")
    with showing(progress) as show:
        forms, remarks = _native.ask(function, paths, words, _named(traces), own, show)
    if len(traces) == 1:
        remarks["notes"], remarks["guess"] = traces[0].notes, traces[0]._guess
    warn_of(remarks["warnings"])
    return forms, remarks


@listing_options
def run(
    trace: Input | Iterable[Trace],
    policy: Policies | None = None,
    size: Sizes | None = None,
    *,
    progress: Progress = None,
    **options: Unpack[_options.Run],
) -> Results:
    """Replays each policy at each size, on all cores and without the interpreter's lock.

    With `squid_conf`, `nginx_conf` or `varnish_storage`, the first row is that server as it is.
    The policies "belady", "belady-size" and "pfoo" are offline yardsticks.

    Args:
        trace: A `Trace`, or the path of a trace or of logs. Several traces are each replayed by
            themselves, and several logs are merged by time.
        policy: Names such as "rasm:threshold=32KiB", and any `Policy` or `KeyedPolicy` of your own.
        size: Bytes, "128MB", or a share of the objects' bytes such as "1%". One or several.
        progress: True or False for a bar, or a function of the stage, the steps done and their
            total. By default a bar shows in terminals and notebooks.

    Raises:
        OSError: A file is missing.
        ValueError: A value or the input is wrong, or settings do not go together.
        MemoryError: One simulation alone would not fit.
    """
    return Results(*_ask("run", trace, progress, {"policy": policy, "size": size, **options}))


@listing_options
def curve(
    trace: Input,
    policy: Policies | None = None,
    size: Sizes | None = None,
    *,
    progress: Progress = None,
    **options: Unpack[_options.Curve],
) -> Curves:
    """Gives both ratios against cache size, and the size that reaches a ratio.

    The arguments are as for `run`.
    """
    return Curves(*_ask("curve", trace, progress, {"policy": policy, "size": size, **options}))


@listing_options
def report(
    trace: Input,
    policy: Policies | None = None,
    size: Sizes | None = None,
    *,
    progress: Progress = None,
    **options: Unpack[_options.Report],
) -> Report:
    """Makes one HTML page: the best policy and size, with the charts behind them.

    The arguments are as for `run`.
    """
    return Report(*_ask("report", trace, progress, {"policy": policy, "size": size, **options}))


@listing_options
def advise(
    trace: Input, *, progress: Progress = None, **options: Unpack[_options.Advise]
) -> Advice:
    """Finds the best settings of Squid, nginx or Varnish for a log, and the lines to paste.

    The arguments are as for `run`.
    """
    return Advice(*_ask("advise", trace, progress, options))


@listing_options
def analyze(
    trace: Input, *, progress: Progress = None, **options: Unpack[_options.Analyze]
) -> Analysis:
    """Describes a trace: sizes, popularity, reuse, rates and the top objects.

    The arguments are as for `run`.
    """
    return Analysis(*_ask("analyze", trace, progress, options))


@listing_options
def threshold(
    trace: Input, size: Size, *, progress: Progress = None, **options: Unpack[_options.Threshold]
) -> Search:
    """Finds the best threshold for RASM at one size, by the equations of its paper.

    The arguments are as for `run`.
    """
    return Search(*_ask("threshold", trace, progress, {"size": size, **options}))


@listing_options
def replicate(
    trace: Input, size: Size, *, progress: Progress = None, **options: Unpack[_options.Replicate]
) -> Results:
    """Runs genetic caching with replicas, beside the primary alone and LRU of equal space.

    The arguments are as for `run`.
    """
    return Results(*_ask("replicate", trace, progress, {"size": size, **options}))
