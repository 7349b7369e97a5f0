"""Debian's Squid as a forward proxy, which talks to nothing but the lab's origin."""

import contextlib
import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from server import PATIENCE, Failure, Line, Server, Setup, Target, running

USER = "proxy"
PLACES = {"/var/spool/squid": "spool", "/var/log/squid": "log", "/etc/squid": "etc"}
BASE_CONFIG = """\
visible_hostname proxy.example
http_port 127.0.0.1:{proxy_port}
icp_port 0
htcp_port 0
pinger_enable off
netdb_filename none
digest_generation off
eui_lookup off
# Names come from the hosts file. The default *_extras would make Squid look up its clients.
hosts_file /etc/squid/hosts
dns_nameservers 127.0.0.1
udp_incoming_address 127.0.0.1
url_rewrite_extras "%>a"
store_id_extras "%>a"
acl origin_name dstdomain -n .example
acl origin_port port {origin_port}
http_access allow origin_name origin_port
http_access deny all
cache_effective_user {user}
max_filedescriptors 4096
shutdown_lifetime 0 seconds
pid_filename /var/log/squid/squid.pid
cache_log /var/log/squid/cache.log
access_log stdio:/var/log/squid/access.log squid
coredump_dir /var/spool/squid
# Debian's defaults.
refresh_pattern ^ftp: 1440 20% 10080
refresh_pattern ^gopher: 1440 0% 1440
refresh_pattern -i (/cgi-bin/|\\?) 0 0% 0
refresh_pattern . 0 20% 4320

"""


def lay_out(setup: Setup, config: str) -> Path:
    """Makes Squid's folders and files for the run, and returns its squid.conf."""
    root = setup.root
    for usual, name in PLACES.items():
        (root / name).mkdir()
        if os.geteuid() == 0:
            shutil.chown(root / name, USER)
        config = config.replace(usual, str(root / name))
    (root / "etc/hosts").write_text("".join(f"127.0.0.1 {host}\n" for host in setup.hosts))
    (root / "etc/squid.conf").write_text(config)
    return root / "etc/squid.conf"


def wait_until_ready(squid: subprocess.Popen[str], cache_log: Path, workers: int) -> None:
    """Watches the log, since a trial connection would leave a line in access.log."""
    signs = ("Accepting HTTP Socket", "Completed Validation Procedure")
    deadline = time.time() + PATIENCE
    while any(cache_log.read_text().count(sign) < workers for sign in signs):
        if squid.poll() is not None or time.time() > deadline:
            raise Failure(f"Squid did not start:\n{cache_log.read_text()[-3000:]}")
        time.sleep(0.2)


def count_workers(config: str) -> int:
    lines = (line.split() for line in config.splitlines())
    return next((int(words[1]) for words in lines if words[:1] == ["workers"]), 1)


class Squid(Server):
    name = "squid"
    is_forward = True
    base = "lru32"

    @contextlib.contextmanager
    def serving(self, setup: Setup) -> Iterator[list[Path]]:
        ports, logs = setup.ports, setup.root / "log"
        config = BASE_CONFIG.format(proxy_port=ports.cache, origin_port=ports.origin, user=USER)
        config += setup.settings
        (setup.output / "squid.conf").write_text(config)
        workers = count_workers(config)
        program = shutil.which("squid") or "/usr/sbin/squid"
        # The service name keeps this Squid's shared memory apart from any other's.
        command = [program, "-n", f"record{ports.cache}", "-f", str(lay_out(setup, config))]
        command.append("--foreground" if workers > 1 else "-N")
        made = subprocess.run([*command, "-z"], check=False, capture_output=True, text=True)
        if made.returncode != 0:
            raise Failure(f"Squid refuses the configuration:\n{made.stderr.strip()}")
        with running(command) as squid:
            wait_until_ready(squid, logs / "cache.log", workers)
            yield [logs / "access.log", logs / "store.log"]
        for line in (logs / "cache.log").read_text().splitlines():
            if "FATAL" in line or "assertion failed" in line:
                raise Failure(f"Squid failed during the run: {line}")

    def read_line(self, text: str) -> Line | None:
        _, _, _, tag, size, method, *_ = text.split()
        if method == "CONNECT":
            return None
        is_hit = "HIT" in tag or tag.startswith("TCP_REFRESH_UNMODIFIED")
        return Line(int(size), is_hit, "MEM_HIT" in tag)

    def sim_flags(self, base: Path) -> list[str]:
        return ["--squid-conf", str(base / "squid.conf")]

    def what_if_flags(self, other: Path) -> list[str]:
        return ["--what-if", str(other / "squid.conf")]

    def target(self, family: str, config: str) -> Target:
        if config in (self.base, f"{self.base}-again"):
            return Target(1, 1.5, memory_share=0.25)
        if config.startswith(("rock", "smp")):
            return Target(3, 3, memory_share=0.25)
        return Target(2, 2.5, gain=1.5, memory_share=0.25)


SERVER = Squid()
