"""One private Squid, which talks to nothing but one origin on loopback."""

import contextlib
import http.client
import os
import shutil
import socket
import subprocess
import time

# The longest wait for Squid to start, stop or answer, in seconds.
PATIENCE = 30
# A replay may take this many times as long as its pace says.
SLOWEST = 3

ISOLATION = """\
visible_hostname squidlab.invalid
unique_hostname squidlab.invalid
http_port 127.0.0.1:{port}
icp_port 0
htcp_port 0
snmp_port 0
pinger_enable off
netdb_filename none
digest_generation off
eui_lookup off
# No DNS: the default *_extras would make Squid look up client names.
dns_nameservers 127.0.0.1
udp_incoming_address 127.0.0.1
hosts_file none
url_rewrite_extras "%>a"
store_id_extras "%>a"
pid_filename none
cache_log {folder}/cache.log
access_log stdio:{folder}/access.log logformat=squid
coredump_dir {folder}
cache_effective_user proxy
max_filedescriptors 1024
shutdown_lifetime 0 seconds
acl lab_dst dst -n 127.0.0.1/32
acl lab_port port {origin_port}
http_access deny !lab_dst
http_access deny !lab_port
http_access allow localhost
http_access deny all
"""


class Failure(Exception):
    """The experiment could not be carried out."""


def find_squid():
    """The path of the squid binary."""
    squid = shutil.which("squid") or shutil.which("squid", path="/usr/sbin:/usr/local/sbin")
    if not squid:
        raise Failure("squid is not installed")
    return squid


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Squid:
    """A Squid with all its files in a new `folder`. Its cache_dirs start empty."""

    def __init__(self, folder, settings, origin_port):
        self.folder, self.origin_port, self.port = folder, origin_port, free_port()
        self.conf, self.log = folder / "squid.conf", folder / "access.log"
        self.spool = folder / "spool"
        self.spool.mkdir(parents=True)
        if os.geteuid() == 0:
            # Squid gives up root.
            for path in (folder, self.spool):
                shutil.chown(path, "proxy")
        isolation = ISOLATION.format(port=self.port, folder=folder, origin_port=origin_port)
        lines = (self.moved_to_spool(index, line) for index, line in enumerate(settings))
        self.conf.write_text(isolation + "\n".join(lines) + "\n")
        # The service name keeps its shared memory apart from any other Squid's.
        self.command = [find_squid(), "-N", "-n", f"lab{self.port}", "-f", self.conf]

    def moved_to_spool(self, index, line):
        words = line.split()
        if words[0] == "cache_dir":
            words[2] = str(self.spool / str(index))
        return " ".join(words)

    def record(self, paths, rate, cancelled):
        """Writes the access log of `paths`, requested at `rate` a second."""
        try:
            with self.running():
                self.replay(paths, rate, cancelled)
        finally:
            shutil.rmtree(self.spool, ignore_errors=True)

    @contextlib.contextmanager
    def running(self):
        made = subprocess.run(
            [*self.command, "-z"], capture_output=True, text=True, timeout=PATIENCE, check=False
        )
        if made.returncode != 0:
            raise Failure(f"squid refuses {self.conf}:\n{made.stderr.strip()}")
        process = subprocess.Popen(self.command, stderr=subprocess.DEVNULL)
        try:
            self.wait_until_ready(process)
            yield
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def wait_until_ready(self, process):
        """Squid purges nothing until it has checked its cache_dirs, so that is waited for too."""
        cache_log, deadline = self.folder / "cache.log", time.monotonic() + PATIENCE
        signs, said = ("Accepting HTTP", "storeLateRelease"), ""
        while process.poll() is None and time.monotonic() < deadline:
            said = cache_log.read_text(errors="replace") if cache_log.exists() else ""
            if all(sign in said for sign in signs):
                return
            time.sleep(0.1)
        raise Failure(f"squid did not start:\n{said[-1000:]}")

    def replay(self, paths, rate, cancelled):
        start = time.monotonic()
        deadline = start + SLOWEST * len(paths) / rate + PATIENCE
        proxy = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        with contextlib.closing(proxy):
            for number, path in enumerate(paths):
                if cancelled.wait(max(0, start + number / rate - time.monotonic())):
                    raise Failure("cancelled")
                if time.monotonic() > deadline:
                    raise Failure(f"this machine cannot keep up {rate} requests a second")
                proxy.request("GET", f"http://127.0.0.1:{self.origin_port}{path}")
                reply = proxy.getresponse()
                reply.read()
                if reply.status != 200:
                    raise Failure(f"squid answered {path} with status {reply.status}")
