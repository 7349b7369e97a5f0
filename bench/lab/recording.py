"""A recording on disk: a folder FAMILY-CONFIG with the server's configuration and its logs.

One that is only ever predicted needs no log, just the log's totals in logged.json.
"""

import gzip
import json
import lzma
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path

from server import Failure, Server

RECORDINGS = Path(__file__).with_name("recordings")
TOTALS = "logged.json"


@dataclass(frozen=True)
class Totals:
    """Over all client requests but tunnels. The names are those of sim's `whole_log`."""

    requests: int
    hits: int
    bytes: int
    hit_bytes: int
    memory_hits: int

    @property
    def hit_percent(self) -> float:
        return 100 * self.hits / self.requests

    @property
    def byte_percent(self) -> float:
        return 100 * self.hit_bytes / self.bytes

    @property
    def memory_percent(self) -> float:
        return 100 * self.memory_hits / self.requests


@dataclass(frozen=True)
class Recording:
    server: Server
    folder: Path

    @property
    def family(self) -> str:
        return self.name.partition("-")[0]

    @property
    def config(self) -> str:
        return self.name.partition("-")[2]

    @property
    def name(self) -> str:
        return self.folder.name.removeprefix(f"{self.server.name}-")

    @property
    def log(self) -> Path:
        for log in self.folder.glob("access.log.*"):
            return log
        raise Failure(f"{self.folder} has no access log")

    def log_bytes(self) -> bytes:
        packed = self.log.read_bytes()
        return lzma.decompress(packed) if self.log.suffix == ".xz" else gzip.decompress(packed)

    def totals(self) -> Totals:
        """What the server itself logged."""
        if (self.folder / TOTALS).exists():
            return Totals(**json.loads((self.folder / TOTALS).read_text()))
        texts = self.log_bytes().decode("latin-1").splitlines()
        lines = [line for line in map(self.server.read_line, texts) if line]
        hits = [line for line in lines if line.is_hit]
        return Totals(
            requests=len(lines),
            hits=len(hits),
            bytes=sum(line.size for line in lines),
            hit_bytes=sum(line.size for line in hits),
            memory_hits=sum(line.is_memory_hit for line in hits),
        )

    def keep(self) -> None:
        """Copies to recordings/ as much as the error table needs."""
        kept = RECORDINGS / self.server.name / self.name
        no_logs = shutil.ignore_patterns("*.log.*")
        shutil.copytree(
            self.folder, kept, ignore=no_logs, copy_function=shutil.copyfile, dirs_exist_ok=True
        )
        kept.chmod(0o755)
        if self.config == self.server.base:
            packed = lzma.compress(self.log_bytes(), preset=9 | lzma.PRESET_EXTREME)
            (kept / "access.log.xz").write_bytes(packed)
        else:
            (kept / TOTALS).write_text(json.dumps(asdict(self.totals())) + "\n")
