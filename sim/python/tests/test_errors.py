"""Bad input raises an exception that names the cause."""

import random
from pathlib import Path
from typing import Any

import pytest
from conftest import LOG

import cuttle


@pytest.mark.parametrize(
    ("keywords", "exception", "message"),
    [
        ({"policy": "gdfs"}, ValueError, "did you mean 'gdsf'"),
        ({"policy": "nonesuch"}, ValueError, "`cuttle policies`"),
        ({"policy": []}, ValueError, "`policy` is empty"),
        ({"size": "big"}, ValueError, "invalid value 'big' for 'size'"),
        ({"size": -1}, ValueError, "is not a size"),
        ({"size": float("nan")}, ValueError, "is not a size"),
        ({"size": 0.1}, ValueError, "'10%'"),
        ({"size": True}, TypeError, "`size` cannot be True"),
        ({"sizes": "1%"}, TypeError, "did you mean 'size'"),
        ({"json": True}, TypeError, "no keyword 'json'"),
        ({"bound": "no"}, TypeError, "True or False"),
        ({"every": [1, 2]}, TypeError, "one value"),
        ({"threads": 0}, ValueError, "'threads'"),
        ({"model": "apache"}, ValueError, "possible values: textbook, squid"),
        ({"squid_conf": LOG, "nginx_conf": LOG}, ValueError, "cannot be used with"),
        ({"progress": "yes"}, TypeError, "`progress`"),
        ({"warmup": 10**9}, ValueError, "leaves none"),
        ({"tiers": "exclusive"}, ValueError, "needs `memory_size`"),
        ({"size_tolerance": 0}, TypeError, "give it to cuttle.load"),
        ({"squid_conf": "absent.conf"}, FileNotFoundError, "absent.conf"),
        ({"memory_budget": "1KB"}, MemoryError, "raise `memory_budget`"),
    ],
)
def test_a_wrong_keyword(
    trace: cuttle.Trace, keywords: dict[str, Any], exception: type[Exception], message: str
) -> None:
    with pytest.raises(exception, match=message):
        cuttle.run(trace, **keywords)


def test_a_wrong_input(trace: cuttle.Trace, tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError):
        cuttle.load(tmp_path / "absent.log")
    with pytest.raises(ValueError, match="test_errors.py: .*format"):
        cuttle.load(__file__)
    with pytest.raises(ValueError, match="`zipf` must be"):
        cuttle.generate(zipf=99)
    with pytest.raises(KeyError, match="this trace has id, size"):
        trace["url"]
    wrong: Any
    for wrong in (None, 7, [], [trace, LOG], trace["id"], trace.to_pandas()):
        with pytest.raises(TypeError, match="cuttle.Trace"):
            cuttle.run(wrong)


def test_a_damaged_trace_is_refused(changing: cuttle.Trace, tmp_path: Path) -> None:
    changing.save(tmp_path / "sound.trace")
    sound, draw = (tmp_path / "sound.trace").read_bytes(), random.Random(1)
    for number in range(20):
        at = draw.randrange(100, len(sound))
        rest = bytes([sound[at] ^ 0x55]) + sound[at + 1 :] if number % 2 else b""
        path = tmp_path / f"{number}.trace"
        path.write_bytes(sound[:at] + rest)
        with pytest.raises(ValueError, match="damaged"):
            cuttle.load(path).to_pandas()


def test_a_trace_outlives_its_file(changing: cuttle.Trace, tmp_path: Path) -> None:
    changing.save(path := tmp_path / "saved.trace")
    loaded = cuttle.load(path)
    path.write_bytes(b"")
    assert cuttle.run(loaded, "lru").rows == cuttle.run(changing, "lru").rows
