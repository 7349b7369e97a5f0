"""A made-up web workload, and the origin server that answers it."""

import contextlib
import http.server
import itertools
import random
import threading

LARGEST_OBJECT = 8 << 20
ZIPF_EXPONENT = 0.8
# The median is about 5 KB and the mean about 25 KB.
LOG_SIZE_MEAN, LOG_SIZE_DEVIATION = 8.5, 1.8


def draw_paths(requests, seed):
    """Zipf popularity and lognormal sizes. A path ends in its object's size."""
    chance = random.Random(seed)
    ranks = range(1, max(requests // 3, 1) + 1)
    sizes = (int(chance.lognormvariate(LOG_SIZE_MEAN, LOG_SIZE_DEVIATION)) + 1 for _ in ranks)
    paths = [f"/{rank}/{min(size, LARGEST_OBJECT)}" for rank, size in zip(ranks, sizes)]
    weights = list(itertools.accumulate(rank**-ZIPF_EXPONENT for rank in ranks))
    return chance.choices(paths, cum_weights=weights, k=requests)


class Origin(http.server.BaseHTTPRequestHandler):
    """Sends as many bytes as the path asks for, fresh for a year."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    zeros = memoryview(bytes(LARGEST_OBJECT))

    def do_GET(self):
        body = self.zeros[: int(self.path.rpartition("/")[2])]
        self.send_response(200)
        self.send_header("Content-Type", "application/octet-stream")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Last-Modified", "Mon, 01 Jan 2024 00:00:00 GMT")
        self.send_header("Cache-Control", "max-age=31536000")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Server(http.server.ThreadingHTTPServer):
    def server_bind(self):
        # HTTPServer would look its own name up in the DNS.
        self.socket.bind(self.server_address)


@contextlib.contextmanager
def origin():
    """Serves on a free loopback port, which it yields."""
    with Server(("127.0.0.1", 0), Origin) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.socket.getsockname()[1]
        finally:
            server.shutdown()
