"""The types of the keywords, for editors and type checkers. A test holds them to the flags."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from os import PathLike
from typing import Literal, SupportsFloat, TypedDict

File = str | PathLike[str]
# Bytes, "128MB", or where a cache is meant, a share of the objects' bytes such as "1%".
Size = str | SupportsFloat
Sizes = Size | Iterable[Size]
Duration = str | timedelta
# "30%" or 0.3.
Share = str | float
Watermarks = str | tuple[float, float]
Texts = str | Iterable[str]


class Reading(TypedDict, total=False):
    format: str
    logformat: str
    squid_conf: File
    nginx_conf: File
    apache_conf: File
    varnishncsa_conf: File
    store_log: File | Iterable[File]
    columns: str | Mapping[str, str | int]
    time_format: str
    thousands: str
    time_zone: str
    filter: str
    size_tolerance: Size
    since: str | float | date
    until: str | float | date
    include: Texts
    exclude: Texts
    keep_stripped_queries: bool
    count_partial: bool
    slices: bool
    keep_order: bool
    keep_urls: bool
    strict: bool


class Workload(TypedDict, total=False):
    requests: float
    objects: float
    zipf: float
    size_mu: float
    size_sigma: float
    seed: int
    rate: float
    tail_share: float
    tail_alpha: float
    max_size: Size
    one_hit_share: float
    drift: float
    scan_every: int
    scan_length: int
    shift_size_mu: float
    shift_at: float
    classes: bool
    hosts: int
    modify_every: Duration


class _Question(Reading, total=False):
    threads: int
    memory_budget: Size


class _Replay(_Question, total=False):
    warmup: int | str


class _Server(TypedDict, total=False):
    model: Literal["textbook", "squid", "nginx", "varnish"]
    server_conf: File
    varnish_storage: str | File
    start: Literal["auto", "cold", "warm"]
    block_size: Size
    squid_version: str


class _Limits(TypedDict, total=False):
    watermarks: Watermarks
    max_object_size: Size


class _Cache(_Limits, total=False):
    reference_age: Duration
    memory_size: Size
    memory_policy: str
    memory_watermarks: Watermarks
    memory_max_object_size: Size
    tiers: Literal["exclusive", "overlapping"]
    freshness: Literal["present", "1998"]
    refresh_pattern: Texts


class _Measure(TypedDict, total=False):
    every: int
    by_class: bool
    latency: bool
    strength: bool
    bound: bool
    assume_age: Duration


class Run(_Replay, _Server, _Cache, _Measure, total=False):
    what_if: File | Iterable[File]
    sample: Share


class Curve(_Replay, _Server, _Cache, total=False):
    points: int
    target_hit_ratio: Share | Iterable[Share]
    target_byte_hit_ratio: Share | Iterable[Share]
    assume_age: Duration
    sample: Share


class Advise(_Replay, _Server, total=False):
    goal: str
    max_disk: Size
    max_memory: Size
    log_only_headers: Texts
    what_if: File | Iterable[File]


class Analyze(_Question, total=False):
    top: int


class Report(_Replay, _Server, _Limits, total=False):
    focus: Size
    log_only_headers: Texts
    sample: Share


class Threshold(_Replay, _Limits, total=False):
    thresholds: Sizes


class Replicate(_Replay, _Measure, total=False):
    replica_size: Size
    replica_policy: str
    generations: int | Iterable[int]
    update_every: Duration
    watermarks: Watermarks
    fitness: str
    crossover: float
    mutation: float
    seed: int
