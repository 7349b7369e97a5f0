"""A Squid and an origin on loopback, for one test."""

import contextlib
import hashlib
import http.client
import os
import re
import shutil
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

PROGRAM = os.environ["CUTTLE_SQUID"]
SUPPRESSIONS = Path(__file__).resolve().with_name("valgrind.supp")
VALGRIND = ["valgrind", "--quiet", "--error-exitcode=99", "--vgdb=no"]
VALGRIND.append(f"--suppressions={SUPPRESSIONS}")
UNDER_VALGRIND = "CUTTLE_SQUID_VALGRIND" in os.environ
PATIENCE = 120 if UNDER_VALGRIND else 20
CONFIG = """\
visible_hostname proxy.example
http_port 127.0.0.1:{port}
dns_nameservers 127.0.0.1
udp_incoming_address 127.0.0.1
acl origin_port port {origin_port}
http_access allow manager
http_access allow to_localhost origin_port
http_access deny all
pid_filename {root}/squid.pid
cache_log {root}/cache.log
access_log none
coredump_dir {root}
shutdown_lifetime 0 seconds
max_filedescriptors 1024
# Lets valgrind see each record that is freed.
memory_pools off
# Lets a client that stops reading keep its entry in use.
tcp_recv_bufsize 16 KB
"""


def body_of(path: str, language: str) -> bytes:
    """The body at /KIB/NAME. It differs by language if the name starts with `vary`."""
    _, kibibytes, name = path.split("/")
    seed = path + language * name.startswith("vary")
    return hashlib.sha256(seed.encode()).digest() * (32 * int(kibibytes))


class Origin(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        body = body_of(self.path, self.headers.get("Accept-Language", ""))
        self.send_response(200)
        if "/bare" not in self.path:
            self.send_header("Cache-Control", "max-age=86400")
        self.send_header("Content-Length", str(len(body)))
        if "/vary" in self.path:
            self.send_header("Vary", "Accept-Language")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_: object) -> None:
        pass


@contextlib.contextmanager
def origin() -> Iterator[int]:
    """Yields the port."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Origin) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def wait_for(what: str, is_done: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not is_done():
        if time.monotonic() > deadline:
            raise TimeoutError(what)
        time.sleep(0.05)


class Squid:
    """One Squid with its files in `root`. They last from one start to the next."""

    def __init__(self, root: Path, origin_port: int) -> None:
        self.root, self.origin_port = root, origin_port
        self.process: subprocess.Popen[bytes] | None = None
        with socket.create_server(("127.0.0.1", 0)) as unused:
            self.port = unused.getsockname()[1]
        self.command = [
            PROGRAM,
            "-N",
            "-n",
            f"live{self.port}",
            "-f",
            str(root / "squid.conf"),
        ]
        (root / "cache.log").touch()
        if os.geteuid() == 0:
            for path in (root, root / "cache.log"):
                shutil.chown(path, "proxy")

    def configure(self, lines: str) -> None:
        """`SPOOL` in the lines stands for the folder of a cache_dir."""
        config = CONFIG.format(port=self.port, origin_port=self.origin_port, root=self.root)
        (self.root / "squid.conf").write_text(config + lines.replace("SPOOL", f"{self.root}/spool"))

    def run_once(self, *flags: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([*self.command, *flags], check=False, capture_output=True, text=True)

    def log(self) -> str:
        return "".join(path.read_text() for path in self.root.glob("cache.log*"))

    @contextlib.contextmanager
    def until_logged(self, *signs: str) -> Iterator[None]:
        counts = {sign: self.log().count(sign) for sign in signs}
        yield
        try:
            wait_for(
                str(signs),
                lambda: all(self.log().count(s) > n for s, n in counts.items()),
            )
        except TimeoutError as error:
            raise TimeoutError(f"no {error} in:\n{self.log()[-3000:]}") from None

    def start(self) -> None:
        has_disk = "cache_dir" in (self.root / "squid.conf").read_text()
        if has_disk and not (self.root / "spool").exists():
            self.run_once("-z").check_returncode()
        with self.until_logged("Accepting HTTP Socket", *["Completed Validation"] * has_disk):
            self.process = subprocess.Popen(VALGRIND * UNDER_VALGRIND + self.command)

    def send(self, number: signal.Signals, *signs: str) -> None:
        assert self.process
        with self.until_logged(*signs):
            self.process.send_signal(number)

    def stop(self, number: signal.Signals = signal.SIGTERM) -> None:
        process, self.process = self.process, None
        if process:
            process.send_signal(number)
            try:
                status = process.wait(PATIENCE)
            finally:
                process.kill()
            assert status == (-number if number == signal.SIGKILL else 0), self.log()[-3000:]

    def url(self, path: str) -> str:
        return f"http://127.0.0.1:{self.origin_port}{path}"

    @contextlib.contextmanager
    def reply(self, url: str, headers: dict[str, str]) -> Iterator[http.client.HTTPResponse]:
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request("GET", url, headers=headers)
            yield connection.getresponse()

    def get(self, path: str, language: str = "en", cache_control: str = "") -> bool:
        """Tells whether an object came, and checks its body."""
        headers = {"Accept-Language": language, "Cache-Control": cache_control}
        with self.reply(self.url(path), headers) as reply:
            body = reply.read()
        assert reply.status == 504 or body == body_of(path, language), f"{path}: {reply.status}"
        return reply.status == 200

    def holds(self, path: str, language: str = "en") -> bool:
        return self.get(path, language, "only-if-cached")

    def report(self) -> str:
        with self.reply("/squid-internal-mgr/storedir", {}) as reply:
            return reply.read().decode()

    def figure(self, pattern: str) -> float:
        """The sum of the groups of `pattern` in the report on the cache_dir."""
        found = re.search(pattern, self.report())
        assert found, pattern
        return sum(map(float, found.groups()))

    def await_purge(self) -> None:
        wait_for("a purge", lambda: self.figure(r"Percent Used: ([\d.]+)") < 90)
