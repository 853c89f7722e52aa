"""Serving the page on this machine alone."""

import logging
import os
import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from werkzeug.serving import make_server

from mcrisk.app import pages
from mcrisk.app.bench import Bench
from mcrisk.app.guard import HOST
from mcrisk.app.refusals import refuse

_TIDY_S = 0.5


def design_file(given: str | os.PathLike[str]) -> Path:
    """A folder stands for its design.toml. The file need not exist, but its folder must."""
    path = Path(os.path.expanduser(given))
    path = (path / "design.toml" if path.is_dir() else path).resolve()
    if not path.parent.is_dir():
        raise refuse(f"the folder {path.parent} does not exist", "Make it first, or name another design.")
    if path.suffix.lower() != ".toml":
        raise refuse(f"{path.name} is no design", "Name a .toml file, or a folder.")
    return path


class Server:
    """Bound as soon as it is made. Port 0 is any that is free."""

    def __init__(self, design: str | os.PathLike[str], port: int = 0) -> None:
        self.bench, token = Bench(design_file(design)), secrets.token_urlsafe(24)
        logging.getLogger("werkzeug").setLevel(logging.CRITICAL)  # it would print the token with each request
        try:
            listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            raise refuse(
                f"{port} cannot be used ({error})", "Choose another, or leave it out.", "--port"
            ) from None
        with listener:
            port = listener.getsockname()[1]
            self._http = make_server(
                HOST, port, pages.create(self.bench, token, port), True, fd=listener.fileno()
            )
        self.address = f"http://{HOST}:{port}/?token={token}"
        self._stopping = threading.Event()

    def _tidy(self) -> None:
        while not self._stopping.wait(_TIDY_S):
            self.bench.tidy()

    def serve(self, *, browser: bool = False) -> None:
        """Until Ctrl-C or `stop`."""
        threading.Thread(target=self._tidy, daemon=True).start()
        if browser:
            threading.Thread(target=webbrowser.open, args=[self.address], daemon=True).start()
        try:
            with suppress(KeyboardInterrupt):
                self._http.serve_forever(0.1)
        finally:
            self._stopping.set()
            self.bench.rest()

    def stop(self) -> None:
        self._http.shutdown()
