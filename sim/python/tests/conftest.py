"""The bundled log, and the program that the package must agree with."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import cuttle

ROOT = Path(__file__).resolve().parents[3]
EXAMPLES = ROOT / "sim/python/examples"
LOG = ROOT / "sim/examples/squid/access.log.gz"
SQUID_CONF = LOG.with_name("squid.conf")
WARM = ROOT / "sim/examples/warm"
WHEELS_PROGRAM = Path(sys.executable).with_name("cuttle")
PROGRAM = os.environ.get("CUTTLE_PROGRAM", WHEELS_PROGRAM)


def printed(*words: object) -> str:
    """What the program prints."""
    return subprocess.check_output([PROGRAM, *map(str, words)], text=True)


def printed_json(*words: object) -> Any:
    return json.loads(printed(*words, "--json"))


def counts(results: cuttle.Results) -> list[dict[str, Any]]:
    """Each row without its policy's name."""
    return [{name: row[name] for name in row if name != "policy"} for row in results.rows]


@pytest.fixture(scope="session")
def trace() -> cuttle.Trace:
    return cuttle.load(LOG)


@pytest.fixture(scope="session")
def changing() -> cuttle.Trace:
    """A small workload with every column, whose objects change."""
    return cuttle.generate(requests=20_000, objects=2000, classes=True, hosts=5, modify_every="5s")
