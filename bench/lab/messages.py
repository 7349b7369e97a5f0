"""The heads of HTTP/1.1 messages."""

import asyncio

Headers = dict[str, str]


async def read_head(reader: asyncio.StreamReader) -> tuple[list[str], Headers]:
    """The words of a message's first line, and its headers by lower-case name."""
    first, *lines = (await reader.readuntil(b"\r\n\r\n")).decode("latin-1").rstrip().split("\r\n")
    fields = (line.partition(":") for line in lines)
    return first.split(), {name.lower(): value.strip() for name, _, value in fields}


def format_head(first: str, headers: Headers) -> bytes:
    lines = [first, *(f"{name}: {value}" for name, value in headers.items()), "", ""]
    return "\r\n".join(lines).encode("latin-1")
