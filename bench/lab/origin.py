"""Serves a family's sites on loopback. Once it listens, it prints the run's start as Unix time."""

import argparse
import asyncio
import contextlib
import gzip
import time
from dataclasses import dataclass
from email.utils import formatdate
from http import HTTPStatus
from pathlib import Path

from clock import REAL_SECOND
from family import read_family
from messages import Headers, format_head, read_head
from website import WITH_VALIDATORS, Resource, build_site

CHUNK = bytes(65_536)
CHUNK_PAUSE = 0.002  # so that a large download takes a while
# By policy. The others send none: `heuristic` has only validators, `expires` has an Expires
# header too, and `bare` has nothing.
CACHE_CONTROL = {
    "long": "public, max-age=2592000",
    "short": "max-age={max_age}",
    "cookie": "max-age=3600",
    "revalidate": "no-cache",
    "no-store": "no-store",
    "private": "private, max-age=60",
}


@dataclass(frozen=True)
class Reply:
    status: int
    headers: Headers
    size: int


def caching_headers(resource: Resource) -> Headers:
    headers = {}
    if resource.policy in CACHE_CONTROL:
        headers["Cache-Control"] = CACHE_CONTROL[resource.policy].format(max_age=resource.max_age)
    if resource.policy == "expires":
        headers["Expires"] = formatdate(time.time() + resource.max_age, usegmt=True)
    if resource.policy == "cookie":
        headers["Set-Cookie"] = "visit=1"
    if resource.section.accept_ranges:
        headers["Accept-Ranges"] = "bytes"
    if resource.vary:
        headers["Vary"] = resource.vary
    return headers


def answer(resource: Resource, method: str, asked: Headers, start: int) -> Reply:
    at = time.time() - start
    variant = resource.variant(asked)
    size = resource.size(at, variant)
    headers = {"Date": formatdate(usegmt=True), "Content-Type": resource.section.type}
    if method == "POST":
        return Reply(200, headers | {"Content-Type": "application/json"}, min(size, 900))
    if resource.status != 200:
        headers["Content-Type"] = "text/html"
        if resource.status < 400:
            headers["Location"] = f"http://{asked['host']}/"
        if resource.status == 301 and resource.policy == "long":
            headers["Cache-Control"] = CACHE_CONTROL["long"]
        return Reply(resource.status, headers, size)

    headers |= caching_headers(resource)
    if variant.is_zipped:
        headers["Content-Encoding"] = "gzip"
    if resource.policy in WITH_VALIDATORS:
        headers["ETag"] = resource.etag(at, variant)
        headers["Last-Modified"] = resource.last_modified(at, start)
        if "if-none-match" in asked:
            unchanged = headers["ETag"] in asked["if-none-match"]
        else:
            unchanged = headers["Last-Modified"] == asked.get("if-modified-since")
        if unchanged:
            return Reply(304, headers, 0)
    if "range" in asked:
        first, last = map(int, asked["range"].removeprefix("bytes=").split("-"))
        if first >= size:
            return Reply(416, headers | {"Content-Range": f"bytes */{size}"}, 0)
        last = min(last, size - 1)
        headers["Content-Range"] = f"bytes {first}-{last}/{size}"
        return Reply(206, headers, last - first + 1)
    return Reply(200, headers, size)


def zipped_body(size: int) -> bytes:
    """Real gzip, as Varnish demands, of three times `size`. A comment pads it to `size`."""
    packed = gzip.compress(bytes(3 * size), compresslevel=1, mtime=0)
    comment = b"." * (size - len(packed) - 1) + b"\0"
    return (packed[:3] + b"\x10" + packed[4:10] + comment + packed[10:])[:size]


async def send(writer: asyncio.StreamWriter, reply: Reply, with_body: bool) -> None:
    length = {} if reply.status == 304 else {"Content-Length": str(reply.size)}
    first = f"HTTP/1.1 {reply.status} {HTTPStatus(reply.status).phrase}"
    size = reply.size if with_body else 0
    body = zipped_body(size) if size and "Content-Encoding" in reply.headers else b""
    writer.write(format_head(first, reply.headers | length) + (body[: len(CHUNK)] or CHUNK[:size]))
    await writer.drain()
    for sent in range(len(CHUNK), size, len(CHUNK)):
        await asyncio.sleep(CHUNK_PAUSE)
        writer.write(body[sent : sent + len(CHUNK)] or CHUNK[: size - sent])
        await writer.drain()


async def serve(site: list[Resource], port: int) -> None:
    by_url = {(resource.host, resource.path): resource for resource in site}
    start = int(time.time() + 2 * REAL_SECOND)

    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        hang_ups = contextlib.suppress(asyncio.IncompleteReadError, ConnectionError)
        with contextlib.closing(writer), hang_ups:
            while True:
                (method, path, _), asked = await read_head(reader)
                await reader.readexactly(int(asked.get("content-length", 0)))
                resource = by_url[asked["host"].partition(":")[0], path]
                await asyncio.sleep(resource.latency)
                await send(writer, answer(resource, method, asked, start), method != "HEAD")

    async with await asyncio.start_server(converse, "127.0.0.1", port) as server:
        print(start, flush=True)
        await server.serve_forever()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", type=Path)
    parser.add_argument("--port", type=int, required=True)
    args = parser.parse_args()
    asyncio.run(serve(build_site(read_family(args.family)), args.port))


if __name__ == "__main__":
    main()
