"""Debian's Varnish, with its built-in VCL, in front of the lab's origin."""

import contextlib
import time
from collections.abc import Iterator
from pathlib import Path

from clock import REAL_SECOND, without_jemalloc
from reverse import ReverseProxy, program, wait_for_port
from server import Setup, running

LOG_FORMAT = '%h %l %u %t "%r" %s %b "%{Referer}i" "%{User-agent}i" %{Varnish:handling}x'
# Varnish's defaults, which have to stay real seconds.
TIMEOUTS = {"timeout_idle": 5, "connect_timeout": 3.5, "cli_timeout": 60}


class Varnish(ReverseProxy):
    name = "varnish"
    hit_words = ("hit",)
    verdict_field = -1

    @contextlib.contextmanager
    def serving(self, setup: Setup) -> Iterator[list[Path]]:
        (setup.output / "storage.txt").write_text(setup.settings)
        log, ports = setup.root / "access.log", setup.ports
        instance = ["-n", str(setup.root / "varnish")]
        addresses = ["-a", f"127.0.0.1:{ports.cache}", "-b", f"127.0.0.1:{ports.origin}"]
        options = ["-F", "-T", "none", *instance, *addresses, "-s", *setup.settings.split()]
        for name, seconds in TIMEOUTS.items():
            options += ["-p", f"{name}={seconds * REAL_SECOND}"]
        with running([*without_jemalloc(program("varnishd")), "-j", "none", *options]) as varnish:
            wait_for_port(varnish, ports.cache)
            with running([program("varnishncsa"), *instance, "-F", LOG_FORMAT, "-w", log]):
                time.sleep(REAL_SECOND)  # it sees only what comes after it has attached
                yield [log]

    def sim_flags(self, base: Path) -> list[str]:
        storage = (base / "storage.txt").read_text().strip()
        return ["--model", "varnish", "--varnish-storage", storage]

    def what_if_flags(self, other: Path) -> list[str]:
        return ["--what-if", str(other / "storage.txt")]


SERVER = Varnish()
