"""Serve the site on loopback."""

import errno
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from ..model import InputError


class _Handler(SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        pass


def preview_server(site: Path, port: int) -> ThreadingHTTPServer:
    if not (site / "index.html").is_file():
        raise InputError(f"There is no site in {site}. Make one with `rtcompare run`.")
    try:
        return ThreadingHTTPServer(("127.0.0.1", port), partial(_Handler, directory=str(site)))
    except OSError as error:
        if error.errno in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(f"Port {port} is not free. Give another --port, or 0.") from None
        raise
