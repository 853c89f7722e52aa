"""Only the user's own page is answered: it has the token, and comes from the printed address."""

import secrets
from collections.abc import Callable, Iterable
from typing import Any

from werkzeug.wrappers import Request, Response

HOST = "127.0.0.1"
# The app's pages run only its own script. Saved reports run theirs, but in a sandbox that reaches nothing.
PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
REPORT_POLICY = (
    "sandbox allow-scripts allow-modals allow-downloads; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; form-action 'none'; base-uri 'none'; frame-ancestors 'self'"
)
HEADERS = {"Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}


class Guard:
    """Wraps the whole application. The token is in the printed address, and then leads every path.

    A cookie would not do: browsers send it to every port of this machine.
    """

    def __init__(self, application: Callable[..., Iterable[bytes]], token: str, port: int) -> None:
        self._application, self._token = application, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self._token.encode())

    def _objection(self, environ: dict[str, Any]) -> str | None:
        host, origin = environ.get("HTTP_HOST", "").lower(), environ.get("HTTP_ORIGIN")
        if host not in self._hosts:
            return "This is not the address of mcrisk app."
        if origin is not None and origin != f"http://{host}":
            return "Another site may not use mcrisk app."
        first, _, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        if self._is_token(first):
            environ["PATH_INFO"] = f"/{rest}"
        elif not self._is_token(Request(environ).args.get("token", "")):
            return "Open the whole address that mcrisk app printed, with its token."
        environ["SCRIPT_NAME"] = f"/{self._token}"
        return None

    def __call__(self, environ: dict[str, Any], start_response: Callable[..., Any]) -> Iterable[bytes]:
        if objection := self._objection(environ):
            return Response(objection, 403, HEADERS, mimetype="text/plain")(environ, start_response)
        return self._application(environ, start_response)
