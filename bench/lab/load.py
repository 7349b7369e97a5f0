"""Sends requests through a cache on loopback, from concurrent keep-alive clients."""

import asyncio
import time
from collections import Counter
from dataclasses import dataclass, field

from clock import REAL_SECOND
from messages import Headers, format_head, read_head
from server import Ports
from traffic import Request

TIMEOUT = 20 * REAL_SECOND
POST_BODY = bytes(300)


@dataclass
class Run:
    """What all clients share."""

    ports: Ports
    is_forward: bool
    start: int
    outcomes: Counter[str] = field(default_factory=Counter)
    worst_lag: float = 0.0


def request_headers(request: Request, run: Run) -> Headers:
    resource = request.resource
    host = f"{resource.host}:{run.ports.origin}" if run.is_forward else resource.host
    headers = {"Host": host} | request.client.headers
    if request.cache_control:
        headers["Cache-Control"] = request.cache_control
    if request.is_authorized:
        headers["Authorization"] = "Bearer lab"
    if request.copy_from is not None:
        headers["If-Modified-Since"] = resource.last_modified(request.copy_from, run.start)
        if request.client.number % 2:
            variant = resource.variant(request.client.headers)
            headers["If-None-Match"] = resource.etag(request.copy_from, variant)
    if request.byte_range:
        headers["Range"] = "bytes={}-{}".format(*request.byte_range)
    if request.method == "POST":
        headers["Content-Length"] = str(len(POST_BODY))
    return headers


async def skip(reader: asyncio.StreamReader, size: int) -> None:
    while size:
        size -= len(await reader.readexactly(min(size, 65_536)))


async def skip_body(reader: asyncio.StreamReader, reply: Headers, limit: int | None) -> None:
    if "content-length" in reply:
        size = int(reply["content-length"])
        await skip(reader, min(size, limit or size))
        return
    received = 0
    while limit is None or received < limit:
        size = int(await reader.readuntil(b"\r\n"), 16)
        await skip(reader, size + len(b"\r\n"))
        received += size
        if size == 0:
            return


async def exchange(
    reader: asyncio.StreamReader, writer: asyncio.StreamWriter, request: Request, run: Run
) -> bool:
    """Makes one request, and tells whether the connection can be used again."""
    headers = request_headers(request, run)
    host, path = headers["Host"], request.resource.path
    is_tunnel = request.method == "CONNECT"
    if is_tunnel:
        writer.write(format_head(f"CONNECT {host} HTTP/1.1", headers))
        await read_head(reader)
        writer.write(format_head(f"GET {path} HTTP/1.1", headers))
    else:
        target = f"http://{host}{path}" if run.is_forward else path
        body = POST_BODY if request.method == "POST" else b""
        writer.write(format_head(f"{request.method} {target} HTTP/1.1", headers) + body)

    (_, status, *_), reply = await read_head(reader)
    if status != "304" and request.method != "HEAD":
        await skip_body(reader, reply, request.abort_after)
    run.outcomes["aborted" if request.abort_after else status] += 1
    return not (request.abort_after or is_tunnel or reply.get("connection") == "close")


async def act_as_client(number: int, requests: list[Request], run: Run) -> None:
    """Sends each request at its time, or as soon as the one before it is done."""
    address = (f"127.0.0.{10 + number}", 0)
    writer = None
    for request in requests:
        wait = run.start + request.at - time.time()
        run.worst_lag = max(run.worst_lag, -wait)
        await asyncio.sleep(max(wait, 0))
        try:
            async with asyncio.timeout(TIMEOUT):
                if writer is None:
                    reader, writer = await asyncio.open_connection(
                        "127.0.0.1", run.ports.cache, local_addr=address
                    )
                reusable = await exchange(reader, writer, request, run)
        except (OSError, asyncio.IncompleteReadError) as error:
            run.outcomes[type(error).__name__] += 1
            reusable = False
        if writer and not reusable:
            writer.close()
            writer = None
    if writer:
        writer.close()


async def send_all(requests: list[Request], run: Run) -> None:
    """Runs all clients to their end. Only a forward proxy is asked for tunnels."""
    by_client: dict[int, list[Request]] = {}
    for request in requests:
        if run.is_forward or request.method != "CONNECT":
            by_client.setdefault(request.client.number, []).append(request)
    await asyncio.gather(*(act_as_client(number, own, run) for number, own in by_client.items()))
