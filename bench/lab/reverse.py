"""What the lab's nginx and Varnish have in common."""

import contextlib
import shutil
import socket
import subprocess
import time

from server import PATIENCE, Failure, Line, Server, Target

# The families that were made to be hard for a forward proxy.
MESSY = ("web", "mirror", "portal", "campus", "forum", "news", "office")
SIZE_FIELD = 9


def program(name: str) -> str:
    return shutil.which(name) or f"/usr/sbin/{name}"


def wait_for_port(server: subprocess.Popen[str], port: int) -> None:
    """Neither server logs a connection that sends nothing."""
    deadline = time.time() + PATIENCE
    while server.poll() is None and time.time() < deadline:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.05)
    raise Failure(f"the server did not come to listen on port {port}")


class ReverseProxy(Server):
    """A cache that logs in the combined format, with its verdict in a later field."""

    is_forward = False
    base = "max32"
    hit_words: tuple[str, ...]
    verdict_field: int

    def read_line(self, text: str) -> Line | None:
        fields = text.split()
        size = 0 if fields[SIZE_FIELD] == "-" else int(fields[SIZE_FIELD])
        return Line(size, fields[self.verdict_field] in self.hit_words)

    def target(self, family: str, config: str) -> Target:
        return Target(2, 2.5) if family in MESSY else Target(1, 1.5)
