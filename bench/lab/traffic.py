"""The requests of a family, fixed by its seed. Times are seconds from the start of a run."""

import itertools
import math
import random
from dataclasses import dataclass, replace

from family import Family
from messages import Headers
from website import WITH_VALIDATORS, Resource, pick

LANGUAGES = {"en-US,en;q=0.9": 6.0, "en-GB,en;q=0.8": 2.0, "de-DE,de;q=0.9": 2.0, "fr": 1.0}
AGENTS = {"Chrome/120": 6.0, "Chrome/119": 2.0, "Firefox/121": 3.0, "Safari/17": 2.0, "curl/8": 1.0}
SWING_SECONDS = 17
RECALLED_REQUESTS = 1500


@dataclass(frozen=True)
class Client:
    """One browser, and what it sends with each request."""

    number: int
    headers: Headers
    reload_share: float


@dataclass(frozen=True)
class Request:
    """One request by one client."""

    at: float
    client: Client
    resource: Resource
    method: str = "GET"
    cache_control: str = ""
    is_authorized: bool = False
    copy_from: float | None = None  # when the client got the copy that it asks about
    byte_range: tuple[int, int] | None = None
    abort_after: int | None = None  # bytes of the body


def happens(rng: random.Random, share: float) -> bool:
    """Draws nothing for a share of 0, so that a family's requests outlast a new kind of share."""
    return share > 0 and rng.random() < share


def draw_client(rng: random.Random, family: Family, number: int) -> Client:
    own = random.Random(f"client {family.seed} {number}")
    headers = {
        "accept-encoding": pick(rng, family.encodings),
        "accept-language": pick(own, LANGUAGES),
        "user-agent": pick(own, AGENTS),
    }
    eagerness = own.lognormvariate(-(family.reload_skew**2) / 2, family.reload_skew)
    sent = {name: value for name, value in headers.items() if value}
    return Client(number, sent, family.shares.reload * eagerness)


def draw_manner(rng: random.Random, family: Family, plain: Request) -> Request:
    """Decides in which way the client asks for the resource."""
    resource, section, shares = plain.resource, plain.resource.section, family.shares
    if rng.random() < shares.connect:
        return replace(plain, method="CONNECT")
    if rng.random() < section.post:
        return replace(plain, method="POST")
    if happens(rng, shares.head):
        return replace(plain, method="HEAD")
    if happens(rng, shares.authorized):
        return replace(plain, is_authorized=True)

    size = resource.size(plain.at, resource.variant(plain.client.headers))
    if size > 32_768 and rng.random() < section.range:
        first = rng.choice([0, rng.randrange(size // 2)])
        return replace(plain, byte_range=(first, first + rng.randrange(size // 8, size // 3)))
    if size > 65_536 and rng.random() < section.abort:
        return replace(plain, abort_after=rng.randrange(1, size // 2))
    if rng.random() < plain.client.reload_share:
        return replace(plain, cache_control="no-cache")
    can_validate = resource.status == 200 and resource.policy in WITH_VALIDATORS
    conditional = shares.conditional if section.conditional is None else section.conditional
    if can_validate and rng.random() < conditional:
        cache_control = "max-age=0" if rng.random() < 0.25 else ""
        return replace(plain, cache_control=cache_control, copy_from=plain.at - rng.uniform(1, 20))
    return plain


def build_requests(family: Family, site: list[Resource]) -> list[Request]:
    """The request sequence: Zipf popularity that drifts."""
    rng = random.Random(f"requests {family.seed}")
    clients = [draw_client(rng, family, number) for number in range(family.clients)]
    ranked = list(site)
    ranks = range(len(ranked))
    weights = list(itertools.accumulate((rank + 3) ** -family.zipf for rank in ranks))
    requests: list[Request] = []
    at = 0.0
    while len(requests) < family.requests:
        pace = 1 + family.swing * math.sin(math.tau * at / SWING_SECONDS)
        at += rng.expovariate(family.rate * pace)
        if rng.random() < family.drift:
            # An object trades its popularity with another, usually an obscure one.
            one, other = rng.randrange(20, len(ranked) // 8), rng.choice(ranks)
            ranked[one], ranked[other] = ranked[other], ranked[one]
        if requests and rng.random() < family.shares.echo:
            resource = requests[-1].resource
        elif requests and happens(rng, family.shares.recall):
            resource = requests[-rng.randint(1, min(len(requests), RECALLED_REQUESTS))].resource
        else:
            resource = rng.choices(ranked, cum_weights=weights)[0]
        requests.append(draw_manner(rng, family, Request(at, rng.choice(clients), resource)))
    return requests
