"""The examples run, and the figure shows what the manual says of the paper."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import EXAMPLES, LOG


def run_example(name: str, *arguments: Path) -> str:
    return subprocess.check_output([sys.executable, EXAMPLES / name, *arguments], text=True)


def test_own_policies() -> None:
    rows = [line.split() for line in run_example("own_policies.py", LOG).splitlines() if line]
    figures = {name: rest for name, *rest in rows}
    assert figures["Lru"] == figures["lru"] and figures["Greedy:power=1"] == figures["gdsf"]


def test_the_figure_of_the_gdsf_sharp_paper(tmp_path: Path) -> None:
    log = Path(os.environ.get("CUTTLE_DATA", ""), "traces/bu-272.log.zst")
    if not log.exists():
        assert "CI" not in os.environ, "set CUTTLE_DATA; see docs/contributing.md"
        pytest.skip("the public data is not in CUTTLE_DATA")
    hits, byte_hits, _ = run_example("gdsf_sharp.py", log, tmp_path / "figure.svg").split("\n\n")
    assert "43.93%" in hits and "29.99%" in byte_hits
    at_4_mb = {row[0]: float(row[3]) for row in map(str.split, hits.splitlines()[3:])}
    best = sorted(at_4_mb, key=at_4_mb.__getitem__, reverse=True)
    assert len(best) == 6 and all("cost=one" in policy for policy in best[:3])
    labels = {
        text.strip() for text in ElementTree.parse(tmp_path / "figure.svg").getroot().itertext()
    }
    assert {"gds", "gdsf:cost=packets", "gdsf-sharp"} <= labels
