"""Traces from arrays and frames, and back."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from conftest import LOG, counts, printed, printed_json

import cuttle
from cuttle import Trace


def test_keys_are_numbered_and_a_new_size_is_a_change() -> None:
    keys: list[Any] = ["b", "a", "b", 1, "b", "1"]
    trace = Trace.from_arrays(keys, [10, 20, 10, 5, 11, 2**40])
    assert trace.columns == ["id", "size", "changed"]
    assert list(trace["id"]) == [0, 1, 0, 2, 0, 3]
    assert list(trace["size"]) == [10, 20, 10, 5, 11, 2**40]
    assert list(trace["changed"]) == [False] * 4 + [True, False]
    assert cuttle.run(trace, "lru", 100).rows[0]["hits"] == 1


@pytest.mark.parametrize(
    ("tolerance", "sizes"),
    [(0, [100, 110, 111]), (10, [100, 100, 111]), ("any", [100, 100, 100])],
)
def test_sizes_may_stray_within_the_tolerance(tolerance: int | str, sizes: list[int]) -> None:
    trace = Trace.from_arrays([7, 7, 7], [100, 110, 111], size_tolerance=tolerance)
    assert list(trace["size"]) == sizes


def test_large_keys_and_strided_arrays_are_exact() -> None:
    keys = np.array([2**64 - 1, 0, 2**64 - 2, 0, 2**64 - 1, 0], dtype=np.uint64)
    trace = Trace.from_arrays(keys[::2], size=1)
    assert list(trace["id"]) == [0, 1, 0] and list(trace["size"]) == [1, 1, 1]


def test_the_columns_are_those_that_the_program_dumps(trace: Trace, tmp_path: Path) -> None:
    trace.save(tmp_path / "saved.trace")
    dumped = np.array(printed("dump", tmp_path / "saved.trace").split(), dtype=np.int64)
    ours = np.column_stack([trace["time"].astype(np.int64), trace["id"], trace["size"]])
    assert np.array_equal(ours.ravel(), dumped)
    assert trace.info.items() <= printed_json("info", tmp_path / "saved.trace").items()
    assert len(cuttle.load(tmp_path / "saved.trace")) == len(trace) == 40_000


def test_every_column_survives_a_data_frame(trace: Trace, changing: Trace) -> None:
    assert {"verdict", "elapsed_ms"} <= set(trace.columns)
    assert {"content_class", "host", "last_modified"} <= set(changing.columns)
    for one in (trace, changing):
        again = Trace.from_frame(one.to_pandas())
        pd.testing.assert_frame_equal(again.to_pandas(), one.to_pandas())
        before, after = (
            cuttle.run(each, "gdsf:cost=latency", "5%", freshness="present")
            for each in (one, again)
        )
        assert counts(before) == counts(after)


def test_a_frame_names_its_own_columns() -> None:
    when = pd.to_datetime(["2024-01-01 01:00:00.250", "2024-01-01 01:00:02.000"])
    frame = pd.DataFrame(
        {"url": ["/a", "/a"], "bytes": [5, 5], "at": when.tz_localize("Etc/GMT-1")}, index=[9, 3]
    ).assign(sent=[None, 2], expires=[1_800_000_000, None], host=["x", "y"])
    trace = Trace.from_frame(frame, id="url", size="bytes", time="at", host=None)
    assert trace.columns == ["id", "size", "changed", "time", "sent", "expires"]
    assert list(trace["time"]) == [1_704_067_200.25, 1_704_067_202]
    np.testing.assert_array_equal(trace["sent"], [np.nan, 2])
    np.testing.assert_array_equal(trace["expires"], [1_800_000_000, np.nan])
    records = np.array([(4, 10), (4, 10)], dtype=[("id", ">u8"), ("size", ">u4")])
    for table in (records, {"id": [4, 4], "size": [10, 10]}):
        assert Trace.from_frame(table).info["bytes"] == 20


def test_urls_are_a_column_on_request() -> None:
    frame = cuttle.load(LOG, keep_urls=True).to_pandas()
    assert frame["url"][0].startswith("http://")
    assert np.array_equal(pd.factorize(frame["url"])[0], frame["id"])


def test_a_trace_does_not_replace_its_log(tmp_path: Path) -> None:
    log = tmp_path / "access.log.gz"
    log.write_bytes(LOG.read_bytes())
    with pytest.raises(OSError, match="also an input"):
        cuttle.load(log).save(log)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"id": [], "size": []}, "at least one request"),
        ({"id": 3}, "a value for each request"),
        ({"id": [1, None]}, "`id` is nan in row 1"),
        ({"id": np.ones((2, 2))}, "one dimension"),
        ({"size": [1]}, "`size` has 1 values, and `id` has 2"),
        ({"size": [1, -1]}, "`size` is -1 in row 1"),
        ({"size": [0, 1]}, "`size` is 0 in row 0"),
        ({"size": [1, 1.5]}, "whole number"),
        ({"size": [1, np.inf]}, "whole number"),
        ({"size": [1, np.nan]}, "given for every request"),
        ({"size": [1, 2**63]}, "whole number"),
        ({"size": [1, "big"]}, "must be a number"),
        ({"time": [1.7e12, 1.7e12]}, "in seconds"),
        ({"verdict": ["hit", "TCP_HIT"]}, "one of unknown, miss, hit"),
        ({"size_tolerance": "some"}, "not a size"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(columns: dict[str, Any], message: str) -> None:
    good: dict[str, Any] = {"id": [1, 2], "size": [1, 1]}
    with pytest.raises((ValueError, TypeError), match=message):
        Trace.from_arrays(**good | columns)
