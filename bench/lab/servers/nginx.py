"""Debian's nginx as a reverse proxy in front of the lab's origin."""

import contextlib
import textwrap
from collections.abc import Iterator
from pathlib import Path

from reverse import ReverseProxy, program, wait_for_port
from server import Setup, running

PLACES = ("/var/log/nginx", "/var/cache/nginx")
CONFIG = """\
worker_processes 1;
daemon off;
pid /var/log/nginx/nginx.pid;
error_log /var/log/nginx/error.log warn;
events { worker_connections 256; }
http {
    log_format cache '$remote_addr - $remote_user [$time_local] "$request" $status '
                     '$body_bytes_sent "$http_referer" "$http_user_agent" '
                     '$host $upstream_cache_status $request_time $msec';
    access_log /var/log/nginx/access.log cache;
    sendfile on;
    keepalive_requests 100000;
    client_body_temp_path /var/cache/nginx/body;
    proxy_temp_path /var/cache/nginx/proxy;
    fastcgi_temp_path /var/cache/nginx/fastcgi;
    uwsgi_temp_path /var/cache/nginx/uwsgi;
    scgi_temp_path /var/cache/nginx/scgi;
    proxy_http_version 1.1;
    proxy_set_header Connection "";
    proxy_set_header Host $http_host;

%(settings)s
    upstream origin { server 127.0.0.1:%(origin_port)d; keepalive 32; }
    server {
        listen 127.0.0.1:%(proxy_port)d;
        location / {
            proxy_pass http://origin;
            proxy_cache main;
        }
    }
}
"""


class Nginx(ReverseProxy):
    name = "nginx"
    hit_words = ("HIT", "STALE", "UPDATING", "REVALIDATED")
    verdict_field = -3

    @contextlib.contextmanager
    def serving(self, setup: Setup) -> Iterator[list[Path]]:
        root, ports = setup.root, setup.ports
        settings = textwrap.indent(setup.settings, "    ")
        config = CONFIG % {
            "settings": settings,
            "origin_port": ports.origin,
            "proxy_port": ports.cache,
        }
        (setup.output / "nginx.conf").write_text(config)
        for usual in PLACES:
            config = config.replace(usual, str(root))
        (root / "nginx.conf").write_text(config)
        command = [program("nginx"), "-e", f"{root}/error.log", "-c", f"{root}/nginx.conf"]
        with running(command) as nginx:
            wait_for_port(nginx, ports.cache)
            yield [root / "access.log"]

    def sim_flags(self, base: Path) -> list[str]:
        return ["--nginx-conf", str(base / "nginx.conf")]

    def what_if_flags(self, other: Path) -> list[str]:
        return ["--what-if", str(other / "nginx.conf")]


SERVER = Nginx()
