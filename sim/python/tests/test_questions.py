"""Each function gives what the program prints."""

import contextlib
import pickle
import subprocess
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import LOG, SQUID_CONF, WARM, WHEELS_PROGRAM, counts, printed, printed_json

import cuttle
from cuttle import _options, _words


def test_the_columns_are_the_fields_of_the_json(trace: cuttle.Trace) -> None:
    table = cuttle.run(trace, policy=["lru", "gdsf"], size="10%").to_pandas()
    rows = printed_json("run", LOG, "--policy", "lru,gdsf", "--size", "10%")["results"]
    assert table.to_dict("records") == rows
    assert list(table.columns) == list(rows[0])


@pytest.mark.parametrize(
    ("function", "keywords", "flags"),
    [
        ("run", {"policy": "lru,belady,pfoo", "bound": True}, "-p lru,belady,pfoo --bound"),
        (
            "run",
            {
                "policy": "gdsf",
                "size": np.array([1e6, 2e6]),
                "watermarks": (80, 90),
                "warmup": "5%",
            },
            "-p gdsf -s 1000000,2000000 --watermarks 80,90 --warmup 5%",
        ),
        (
            "run",
            {"policy": "lru", "reference_age": timedelta(minutes=2), "by_class": False},
            "-p lru --reference-age 2m",
        ),
        (
            "run",
            {"squid_conf": SQUID_CONF, "policy": "lfuda"},
            f"--squid-conf {SQUID_CONF} -p lfuda",
        ),
        ("curve", {"points": 4, "target_hit_ratio": 0.3}, "--points 4 --target-hit-ratio 30%"),
        ("analyze", {"top": 0}, "--top 0"),
        ("threshold", {"size": "1%", "thresholds": ["4KB", 9000]}, "-s 1% --thresholds 4KB,9000"),
        ("replicate", {"size": "50%", "generations": [1, 2]}, "-s 50% --generations 1,2"),
    ],
)
def test_text_and_json_are_the_programs(
    trace: cuttle.Trace, function: str, keywords: dict[str, Any], flags: str
) -> None:
    answer = getattr(cuttle, function)(trace, **keywords)
    assert answer.to_dict() == printed_json(function, LOG, *flags.split())
    assert f"{answer}\n" == printed(function, LOG, *flags.split())
    assert len(answer.to_pandas()) > 0


def test_advice_is_the_programs() -> None:
    advice = cuttle.advise(LOG, squid_conf=SQUID_CONF, max_disk="32MB")
    expected = printed_json("advise", LOG, "--squid-conf", SQUID_CONF, "--max-disk", "32MB")
    assert advice.to_dict() == expected
    assert advice.lines == expected["lines"] != []
    table = advice.to_pandas().set_index("configuration")
    assert table["whole_log_hits"]["advised"] == expected["advised"]["whole_log"]["hits"]


def test_a_warm_log_starts_warm_unless_it_is_told_otherwise() -> None:
    log, conf = WARM / "access.log.gz", WARM / "squid.conf"
    warm = cuttle.run(log, size="128MB", squid_conf=conf)
    assert warm.to_dict() == printed_json("run", log, "--squid-conf", conf, "--size", "128MB")
    last = warm.to_pandas().iloc[-1]
    assert last["range_hit_ratio_low"] < last["whole_log_hit_ratio"] < last["range_hit_ratio_high"]
    with pytest.warns(cuttle.CuttleWarning, match="cached before it began"):
        cold = cuttle.run(log, size="128MB", squid_conf=conf, start="cold")
    assert cold.to_pandas().iloc[-1]["whole_log_hit_ratio"] < last["range_hit_ratio_low"]
    assert "warm_start" in cuttle.advise(log, squid_conf=conf).to_dict()


def test_a_log_is_read_with_the_programs_flags(trace: cuttle.Trace) -> None:
    since = int(trace["time"][30_000])
    late = cuttle.load(LOG, since=datetime.fromtimestamp(since, timezone.utc), exclude=["1$", "2$"])
    flags = ["--since", since, "--exclude", "1$", "--exclude", "2$", "-p", "lru"]
    assert 0 < len(late) < 10_000
    assert cuttle.run(late, "lru").to_dict() == printed_json("run", LOG, *flags)


def test_guesses_and_warnings_are_passed_on(tmp_path: Path) -> None:
    log = tmp_path / "-odd name.csv"
    rows = [f"{1_700_000_000 + n},/{n % 7},{1000 + n % 7}" for n in range(50)]
    log.write_text("\n".join(["time,url,bytes", *rows, "not,a,row"]))
    with pytest.warns(cuttle.CuttleWarning, match="malformed") as caught:
        trace = cuttle.load(log, columns={"time": 1, "id": "url", "size": 3})
    assert caught[0].filename == __file__
    results = cuttle.run(trace, "lru", 4000)
    flags = ["--columns", "time=1,id=url,size=3", "-p", "lru", "-s", 4000]
    assert results.to_dict() == printed_json("run", log, *flags)
    assert "guess" in results and "note: read as" in str(results) and "read as" in repr(trace)


def test_several_traces_are_each_replayed(trace: cuttle.Trace, changing: cuttle.Trace) -> None:
    together = cuttle.run([trace, changing, changing], "lru", "1%").to_pandas()
    alone = [cuttle.run(one, "lru", "1%").rows[0]["hits"] for one in (trace, changing, changing)]
    assert list(together["hits"]) == alone
    assert together["input"].nunique() == 3


def test_inner_lists_are_tables_of_their_own(changing: cuttle.Trace) -> None:
    results = cuttle.run(changing, ["lru", "fifo"], "1%", every=5000, by_class=True)
    windows = results.to_pandas("windows")
    assert list(windows["requests"]) == [5000, 10_000, 15_000, 20_000] * 2
    by_policy = results.to_pandas("classes").groupby("policy", sort=False)["hits"].sum()
    assert list(by_policy) == list(results.to_pandas()["hits"])
    assert len(cuttle.analyze(changing).to_pandas("object_sizes.bins")) > 5


def test_a_notebook_gets_tables_and_pictures(changing: cuttle.Trace, tmp_path: Path) -> None:
    class Marked(cuttle.KeyedPolicy):
        name = "<script>"

        def key(self, id: int, size: int, now: int, count: int, floor: float) -> float:
            return now

    results = cuttle.run(changing, Marked, "1%")
    curves = cuttle.curve(changing, Marked, points=3)
    report = cuttle.report(changing, Marked, ["1%", "10%"])
    assert "<table" in results._repr_html_() and "<svg" in curves._repr_html_()
    for page in (results._repr_html_(), curves._repr_html_(), report.html):
        assert "&lt;script&gt;" in page and "<script>" not in page
    assert report._repr_html_().count("<") == 2
    curves.plot().save(tmp_path / "curves.svg")
    assert ElementTree.parse(tmp_path / "curves.svg").getroot().tag.endswith("svg")


def test_traces_and_results_can_go_to_other_processes(changing: cuttle.Trace) -> None:
    results = cuttle.run(pickle.loads(pickle.dumps(changing)), "lru")
    assert counts(pickle.loads(pickle.dumps(results))) == counts(cuttle.run(changing, "lru"))


@pytest.mark.parametrize(
    "function",
    ["load", "generate", "run", "curve", "advise", "analyze", "report", "threshold", "replicate"],
)
def test_every_flag_has_a_type_and_is_in_the_docstring(function: str) -> None:
    name = {"load": "Reading", "generate": "Workload"}.get(function, function.title())
    flags = _words.FLAGS[function].keys() - {"policy", "size"}
    assert getattr(_options, name).__annotations__.keys() == flags, "see cuttle/_options.py"
    assert all(f"    {flag}: " in getattr(cuttle, function).__doc__ for flag in flags)


@pytest.mark.filterwarnings("ignore::cuttle.CuttleWarning")
@pytest.mark.parametrize(
    "function",
    ["run", "curve", "report", "advise", "analyze", "threshold", "replicate", "load", "generate"],
)
def test_every_keyword_reaches_the_request(function: str, tmp_path: Path) -> None:
    """A keyword that the native half does not take would raise a TypeError."""
    empty = tmp_path / "empty.log"
    empty.touch()
    usual: dict[str, Any] = {"size": "1%"} if function in ("threshold", "replicate") else {}
    usual |= {"objects": 0} if function == "generate" else {}
    for name, flag in _words.FLAGS[function].items():
        value = {None: True, "FILE": empty}.get(flag["value"], "2")
        inputs = [] if function == "generate" else [empty]
        with contextlib.suppress(ValueError):
            getattr(cuttle, function)(*inputs, **(usual | {name: value}))


def test_the_wheels_program_is_the_program() -> None:
    def call(*words: object) -> subprocess.CompletedProcess[str]:
        command = [str(word) for word in (WHEELS_PROGRAM, *words)]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert call(LOG, "-p", "lru").stdout == printed("run", LOG, "-p", "lru")
    assert call("--version").stdout == f"cuttle {cuttle.__version__}\n"
    assert [call(LOG, "-p", "nonesuch").returncode, call("absent.log").returncode] == [2, 1]
    assert cuttle.policies() == printed_json("policies")["policies"]
