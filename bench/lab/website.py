"""The made-up sites of a family. Times are seconds from the start of a run."""

import math
import random
from dataclasses import dataclass
from email.utils import formatdate

from family import Family, Section, Weights
from messages import Headers

DAY = 86_400
WITH_VALIDATORS = {"long", "heuristic", "short", "revalidate", "expires", "cookie"}


@dataclass(frozen=True)
class Variant:
    """One representation of a resource."""

    is_zipped: bool
    audience: str  # the values of the other headers that the resource varies on


@dataclass(frozen=True)
class Resource:
    """One URL, and how the origin answers for it."""

    host: str
    path: str
    section: Section
    status: int
    policy: str
    first_size: int
    max_age: int  # for the policies `short` and `expires`
    age: int  # since its last change, at the start
    period: float  # between changes; infinite if it never changes
    keeps_size: bool
    vary: str  # the Vary header, if any
    zip_ratio: float
    latency: float

    def version(self, at: float) -> int:
        return int(max(at, 0) / self.period)

    def variant(self, asked: Headers) -> Variant:
        """The representation for a request's headers, which go by lower-case name."""
        values = {name: asked.get(name, "") for name in self.vary.lower().split(", ")}
        return Variant("gzip" in values.pop("accept-encoding", ""), "".join(values.values()))

    def size(self, at: float, variant: Variant) -> int:
        size = float(self.first_size)
        if self.version(at) and not self.keeps_size:
            size *= random.Random(f"{self.path} {self.version(at)}").uniform(0.85, 1.15)
        if variant.audience and not self.keeps_size:
            size *= random.Random(f"{self.path} {variant.audience}").uniform(0.93, 1.07)
        return int(size / self.zip_ratio if variant.is_zipped else size)

    def etag(self, at: float, variant: Variant) -> str:
        return f'"{self.age:x}-{self.version(at)}{"-gz" if variant.is_zipped else ""}"'

    def last_modified(self, at: float, start: int) -> str:
        version = self.version(at)
        return formatdate(start + (version * self.period if version else -self.age), usegmt=True)


def pick(rng: random.Random, weights: Weights) -> str:
    return rng.choices(list(weights), list(weights.values()))[0]


def word(rng: random.Random, syllables: int) -> str:
    return "".join(rng.choice("bdfgklmnprstvz") + rng.choice("aeiou") for _ in range(syllables))


def draw_size(rng: random.Random, section: Section) -> int:
    """Log-normal, with a Pareto tail on one object in twenty."""
    kb = rng.lognormvariate(math.log(section.median_kb), section.sigma)
    if rng.random() < 0.05:
        kb *= rng.paretovariate(1.1)
    limit = section.max_kb * rng.uniform(0.7, 1)
    return max(120, int(min(kb, limit) * 1024))


def draw_path(rng: random.Random, site: str, section: Section) -> str:
    if rng.random() < section.query:
        # Many queries share a path, so they look alike once Squid has stripped them.
        name = word(random.Random(f"{site} {rng.randrange(12)}"), 3)
        return f"{section.prefix}{name}{section.suffix}?id={rng.randrange(10**6)}"
    return f"{section.prefix}{word(rng, 3)}{section.suffix}"


def build_site(family: Family) -> list[Resource]:
    """All resources, the most popular first."""
    rng = random.Random(f"site {family.seed}")
    sections = family.sections
    sites = [f"{word(rng, 3)}.example" for _ in range(family.sites)]
    site_weights = {site: 1 / rank**0.7 for rank, site in enumerate(sites, 1)}
    latency = {site: min(rng.lognormvariate(math.log(0.008), 0.6), 0.03) for site in sites}
    # Each site has a habit for each section, which most of its objects follow.
    habits = {
        (site, section.prefix): (pick(rng, section.policies), rng.random() < section.vary)
        for site in sites
        for section in sections
    }
    vary_on = {
        (site, section.prefix): pick(random.Random(site + section.prefix), section.vary_on)
        for site in sites
        for section in sections
    }
    resources: dict[tuple[str, str], Resource] = {}
    while len(resources) < family.objects:
        site = pick(rng, site_weights)
        section = rng.choices(sections, [section.weight for section in sections])[0]
        policy, varies = habits[site, section.prefix]
        if rng.random() < family.stray:
            policy, varies = pick(rng, section.policies), rng.random() < section.vary
        path = draw_path(rng, site, section)
        status = int(pick(rng, family.statuses))
        changes = rng.random() < family.changing.get(policy, 0)
        period = rng.uniform(6, 40) if policy in WITH_VALIDATORS else rng.uniform(0.5, 8)
        resource = Resource(
            host=f"{section.host}.{site}",
            path=path,
            section=section,
            status=status,
            policy=policy,
            first_size=draw_size(rng, section) if status == 200 else rng.randrange(150, 1200),
            max_age=rng.choice(family.max_ages),
            age=rng.randrange(DAY, 400 * DAY),
            period=period if changes else math.inf,
            keeps_size=rng.random() < family.same_size,
            vary=vary_on[site, section.prefix] if varies and status == 200 else "",
            zip_ratio=family.zip_ratios[len(resources) % len(family.zip_ratios)],
            latency=latency[site],
        )
        resources.setdefault((resource.host, resource.path), resource)
    # Large objects are seldom among the very popular ones.
    ranked = enumerate(resources.values())
    by_rank = sorted(ranked, key=lambda pair: pair[0] + pair[1].first_size / 8192)
    return [resource for _, resource in by_rank]
