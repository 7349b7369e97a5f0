"""Records a family's traffic through a real cache, all on loopback."""

import asyncio
import gzip
import sys
import tempfile
import time
from pathlib import Path

from clock import REAL_SECOND
from family import read_family
from load import Run, send_all
from server import Failure, Ports, Server, Setup, running
from traffic import build_requests
from website import build_site

ORIGIN = Path(__file__).with_name("origin.py")


def record(server: Server, family_file: Path, settings: str, output: Path, ports: Ports) -> Run:
    """Leaves the configuration and the packed logs in `output`, and says how the load went."""
    family = read_family(family_file)
    site = build_site(family)
    requests = build_requests(family, site)
    hosts = sorted({resource.host for resource in site})
    output.mkdir(parents=True, exist_ok=True)
    origin_command = [sys.executable, "-B", str(ORIGIN), str(family_file), f"--port={ports.origin}"]
    with tempfile.TemporaryDirectory() as directory:
        root = Path(directory)
        root.chmod(0o755)  # servers give up root
        setup = Setup(settings, root, output, ports, hosts)
        with server.serving(setup) as logs, running(origin_command) as origin:
            start = origin.stdout.readline() if origin.stdout else ""
            if not start:
                raise Failure("the origin did not start")
            run = Run(ports, server.is_forward, int(start))
            asyncio.run(send_all(requests, run))
            time.sleep(REAL_SECOND)  # lets the server log the last requests
        for log in filter(Path.exists, logs):
            lines = log.read_bytes().splitlines(keepends=True)
            kept = b"".join(lines[-family.last_lines :] if family.last_lines else lines)
            (output / f"{log.name}.gz").write_bytes(gzip.compress(kept, 6, mtime=0))
    return run
