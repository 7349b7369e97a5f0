"""A family of traffic, as a file under families/ describes it. Shares are fractions."""

import json
from dataclasses import dataclass, field
from pathlib import Path

FAMILIES = Path(__file__).with_name("families")
Weights = dict[str, float]


@dataclass(frozen=True)
class Section:
    """A kind of content, which every site has under the same host label and path prefix."""

    host: str
    prefix: str
    suffix: str
    type: str
    weight: float
    median_kb: float
    sigma: float
    max_kb: float
    policies: Weights  # see origin.CACHE_CONTROL
    vary: float = 0
    vary_on: Weights = field(default_factory=lambda: {"Accept-Encoding": 1})
    query: float = 0
    post: float = 0
    range: float = 0
    accept_ranges: bool = False  # without the header, nginx answers a range with the whole
    abort: float = 0
    conditional: float | None = None  # in place of the family's share


@dataclass(frozen=True)
class Shares:
    """How often clients do something other than a plain GET of a popular object."""

    connect: float
    reload: float
    conditional: float
    echo: float  # asks for the last request's object, so that misses overlap
    recall: float = 0  # asks for an object of the last few seconds
    head: float = 0
    authorized: float = 0


@dataclass(frozen=True)
class Family:
    """Fixes a web of sites and the requests for it."""

    about: str
    seed: int
    requests: int
    rate: float  # requests a second, on the mean
    clients: int
    sites: int
    objects: int
    zipf: float
    drift: float  # trades of popularity a request
    stray: float  # objects that depart from their site's habits
    statuses: Weights
    changing: Weights  # by policy
    same_size: float  # of the objects that change
    max_ages: list[int]
    shares: Shares
    sections: list[Section]
    role: str = "tuning"  # or "given", or "held-out": recorded after the models were tuned
    clock_speed: int = 1  # how many times as fast the clocks run; all other times are theirs
    last_lines: int | None = None  # all that is kept of a log, which so begins with a warm cache
    swing: float = 0  # how far the rate rises and falls
    reload_skew: float = 0  # how much clients differ in reloading, as a log-normal's sigma
    zip_ratios: list[float] = field(default_factory=lambda: [3])
    encodings: Weights = field(
        default_factory=lambda: {"gzip, deflate, br": 10, "gzip, deflate": 3, "": 3}
    )


def read_family(path: Path) -> Family:
    fields = json.loads(path.read_text())
    fields["shares"] = Shares(**fields["shares"])
    fields["sections"] = [Section(**section) for section in fields["sections"]]
    return Family(**fields)
