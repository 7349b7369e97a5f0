"""Policies written in Python count as ours do, and fail clearly."""

import threading
from typing import Any

import pytest
from conftest import SQUID_CONF, counts
from own_policies import Greedy, Lru

import cuttle


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"watermarks": (70, 90), "max_object_size": "20KB", "warmup": 500, "every": 5000},
        {"memory_size": "0.5%"},
        {"memory_size": "0.5%", "tiers": "overlapping", "freshness": "present"},
    ],
)
def test_the_counts_equal_those_of_ours(changing: cuttle.Trace, keywords: dict[str, Any]) -> None:
    assert changing.info["changes"] > 100
    sizes: list[int | str] = [0, "1%", "20%"]
    own = cuttle.run(changing, [Lru, Greedy()], sizes, **keywords)
    assert counts(own) == counts(cuttle.run(changing, ["lru", "gdsf"], sizes, **keywords))


def test_they_stand_among_ours_in_the_order_asked(changing: cuttle.Trace) -> None:
    policies: list[Any] = ["fifo", Greedy(2), Lru, Greedy(3), "lru"]
    results = cuttle.curve(changing, policies, "1%")
    names = ["fifo", "Greedy:power=2", "Lru", "Greedy:power=3", "lru"]
    assert [row["policy"] for row in results.rows] == names
    assert all(f"\n{name} " in str(results) for name in names)


def test_admission_is_by_a_method_or_by_a_filter_of_ours(changing: cuttle.Trace) -> None:
    class Small(Lru):
        def admit(self, id: int, size: int, now: int) -> bool:
            return size <= 4096

    class Doubting(Lru):
        admission = "second-hit"

    ours = cuttle.run(changing, ["lru:admit=size:limit=4KB", "lru:admit=second-hit"], "1%")
    assert counts(cuttle.run(changing, [Small, Doubting], "1%")) == counts(ours)
    assert ours.rows[0]["refused"] > 1000


def test_the_methods_are_called_in_order_on_the_callers_thread() -> None:
    calls: list[object] = []

    def noting(name: str) -> Any:
        def method(self: Lru, *arguments: int) -> object:
            assert threading.current_thread() is threading.main_thread()
            calls.append((name, *arguments))
            return getattr(Lru, name)(self, *arguments)

        return method

    names = ["start", "admit", "miss", "insert", "hit", "evict", "remove", "forget"]
    noted = type("Noted", (Lru,), {name: noting(name) for name in names})
    cuttle.run(cuttle.Trace.from_arrays([0, 0, 1, 2, 2, 0], [6, 6, 99, 7, 1, 2]), noted, 10)
    assert calls == [
        ("start", 10),
        *[(name, 0, 6, 1) for name in ("admit", "miss", "insert")],
        ("hit", 0, 6, 2),
        *[("admit", 2, 7, 4), ("miss", 2, 7, 4), ("evict",), ("insert", 2, 7, 4)],
        ("remove", 2),
        *[(name, 2, 1, 5) for name in ("admit", "miss", "insert")],
        ("forget", 0),
        *[(name, 0, 2, 6) for name in ("admit", "miss", "insert")],
    ]


def test_now_finds_the_request_in_the_trace(changing: cuttle.Trace) -> None:
    ids, sizes = changing["id"], changing["size"]

    class Checking(cuttle.KeyedPolicy):
        def key(self, id: int, size: int, now: int, count: int, floor: float) -> float:
            assert (id, size) == (ids[now - 1], sizes[now - 1])
            return 0.0 if id % 2 else -0.0

    checking, lru = counts(cuttle.run(changing, [Checking, "lru"], "1%"))
    assert checking == lru, "equal keys go in the order of LRU"


def test_an_instance_is_left_as_it_was(changing: cuttle.Trace) -> None:
    lru = Lru()
    assert counts(cuttle.run(changing, lru)) == counts(cuttle.run(changing, "lru"))
    assert not lru.order


def test_its_exception_comes_out_with_its_traceback(changing: cuttle.Trace) -> None:
    class Failing(Lru):
        def evict(self) -> int:
            return 1 // 0

    with pytest.raises(ZeroDivisionError) as caught:
        cuttle.run(changing, ["gdsf", Failing, Lru])
    assert caught.traceback[-1].name == "evict"


@pytest.mark.parametrize("victim", [None, -1, 2**31, 2**70, "0", 0])
def test_a_victim_must_be_held(changing: cuttle.Trace, victim: Any) -> None:
    wrong = type("Wrong", (Lru,), {"evict": lambda _: victim})
    with pytest.raises(ValueError, match=f"evict.. of Wrong returned {victim!r} at request"):
        cuttle.run(changing, wrong, "1%")


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (type("Nan", (Greedy,), {"key": lambda *_: float("nan")}), "key.. returned nan"),
        (type("Mute", (Greedy,), {"key": lambda *_: None}), "key.. returned None"),
        (type("Mute", (Lru,), {"admit": lambda *_: None}), "admit.. returned None"),
        (type("Lacking", (cuttle.Policy,), {}), "abstract"),
        (type("lru", (Lru,), {}), "its own `name`"),
        (type("Odd", (Lru,), {"admission": "second-hti"}), "did you mean 'second-hit'"),
        ([Lru, Lru()], "its own `name`"),
        (len, "a policy is a name"),
    ],
)
def test_a_faulty_policy_is_refused(changing: cuttle.Trace, policy: Any, message: str) -> None:
    with pytest.raises((ValueError, TypeError), match=message):
        cuttle.run(changing, policy, "1%")


def test_a_server_does_not_take_it_for_its_own_policy(trace: cuttle.Trace) -> None:
    with pytest.raises(ValueError, match="your own does not apply to the Squid model"):
        cuttle.run(trace, Lru, squid_conf=SQUID_CONF)
