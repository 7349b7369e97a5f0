"""Policies written in Python, and the list of those that ship."""

from __future__ import annotations

import copy
import dataclasses
import json
from abc import ABC, abstractmethod
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

from . import _native
from ._words import as_list


class _Own(ABC):
    name: str
    """What its rows are called: by default the class's name, with a dataclass's parameters."""
    admission: str
    """One of Cuttle's filters to put in front, such as "second-hit" or "size:limit=1MB"."""

    def start(self, capacity: int) -> None:
        """Called before the first request, with the cache's size in bytes."""


class Policy(_Own):
    """An eviction order of your own. Cuttle counts the bytes, and says when to evict.

        class Lru(cuttle.Policy):
            def __init__(self):
                self.order = collections.OrderedDict()

            def insert(self, id, size, now):
                self.order[id] = None

            def hit(self, id, size, now):
                self.order.move_to_end(id)

            def evict(self):
                return self.order.popitem(last=False)[0]

            def remove(self, id):
                del self.order[id]

        cuttle.run(trace, policy=[Lru, "gdsf"], size="10%")

    Pass the class, or an instance with parameters. Each cache gets a new instance or a deep copy,
    and its methods run on the calling thread.

    A miss calls `admit`, `miss`, `evict` until the object fits, and `insert`. An object that is
    too large for the cache calls none. `id` counts from 0, and `now` counts the cache's requests
    from 1. In a plain cache without sampling, they are those of row `now - 1` of the trace.
    """

    @abstractmethod
    def insert(self, id: int, size: int, now: int, /) -> None:
        """The object that missed is now held."""

    @abstractmethod
    def hit(self, id: int, size: int, now: int, /) -> None:
        """A held object is requested."""

    @abstractmethod
    def evict(self) -> int:
        """Takes a held object out of the order, and returns its id."""

    @abstractmethod
    def remove(self, id: int, /) -> None:
        """A held object is dropped, since it has changed or moves to another tier."""

    def admit(self, id: int, size: int, now: int, /) -> bool:
        """Whether to store the object that missed."""
        return True

    def miss(self, id: int, size: int, now: int, /) -> None:
        """An object is about to be stored, and room has yet to be made."""

    def forget(self, id: int, /) -> None:
        """An object that is not held has changed, so any history of it should go."""


class KeyedPolicy(_Own):
    """A policy of your own that evicts the smallest key. Cuttle keeps the queue.

        class Gdsf(cuttle.KeyedPolicy):
            def key(self, id, size, now, count, floor):
                return floor + count / size

    Among equal keys, the object requested longest ago goes. It is passed as a `Policy` is.
    """

    @abstractmethod
    def key(self, id: int, size: int, now: int, count: int, floor: float, /) -> float:
        """The object's key, when it is stored and at each hit.

        `count` is its requests since it was stored, from 1. `floor` is the last victim's key, or
        0 before any: GreedyDual's L.
        """


OwnPolicy = Policy | KeyedPolicy | type[Policy] | type[KeyedPolicy]
Policies = str | OwnPolicy | Iterable[str | OwnPolicy]


def policies() -> list[dict[str, Any]]:
    """The policies and bounds that ship, each with its `name`, `summary` and `parameters`."""
    listed: list[dict[str, Any]] = json.loads(_native.policies())["policies"]
    return listed


def _default_name(policy: object) -> str:
    fields = dataclasses.fields(policy) if dataclasses.is_dataclass(policy) else ()
    values = {field.name: getattr(policy, field.name) for field in fields if field.init}
    shown = [f"{key}={v}" for key, v in values.items() if isinstance(v, (int, float, str))]
    return ":".join([type(policy).__name__, *shown])


class Described:
    """A policy as the native module takes it."""

    def __init__(self, given: _Own | type[_Own]) -> None:
        self._given = given
        sample = self._instance()
        self.name = str(getattr(sample, "name", None) or _default_name(sample))
        self.admission: str | None = getattr(sample, "admission", None)
        self.is_keyed = isinstance(sample, KeyedPolicy)

    def _instance(self) -> _Own:
        return self._given() if isinstance(self._given, type) else copy.deepcopy(self._given)

    def start(self, capacity: int) -> object:
        """The methods of a new instance. An optional one that it does not define is `None`."""
        policy = self._instance()
        policy.start(capacity)
        if isinstance(policy, KeyedPolicy):
            return policy.key
        methods = {}
        for name in ("admit", "miss", "insert", "hit", "evict", "remove", "forget"):
            method = getattr(policy, name)
            is_default = getattr(method, "__func__", None) is getattr(Policy, name)
            methods[name] = None if is_default else method
        return SimpleNamespace(**methods)


def split_policies(given: object) -> tuple[list[str], list[Described]]:
    """The name of each policy, and those that are written in Python."""
    names, own = [], []
    for policy in as_list(given):
        if isinstance(policy, str):
            names += policy.split(",")
        elif isinstance(policy, _Own) or (isinstance(policy, type) and issubclass(policy, _Own)):
            own.append(Described(policy))
            names.append(own[-1].name)
        else:
            raise TypeError(
                f"a policy is a name, a cuttle.Policy or a cuttle.KeyedPolicy, not {policy!r}"
            )
    ours = {policy["name"] for policy in policies()} if own else set()
    for name in (policy.name for policy in own):
        if "," in name:
            raise ValueError(f"a policy's name has no comma, unlike {name!r}")
        if names.count(name) > 1 or name.split(":")[0] in ours:
            raise ValueError(f"another policy is called {name!r} too; give yours its own `name`")
    return names, own
