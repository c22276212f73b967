"""Who may talk to a server that can change an aircraft's gains."""

import ipaddress
import secrets
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import JSONResponse, RedirectResponse

COOKIE = "rolltune-token"
LARGEST_JSON_BYTES = 1 << 20
STREAMED = "/api/logs"
_POLICY = (
    "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'"
)
# The API's own docs and the reports carry their scripts inline.
_INLINE = "; script-src 'self' 'unsafe-inline'"
Next = Callable[[Request], Awaitable[Response]]


def _is_loopback(host: str) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def _stop(status: int, reason: str) -> Response:
    return JSONResponse({"reasons": [reason]}, status)


class Guard:
    def __init__(self, token: str | None) -> None:
        self._token = token

    def _knows_token(self, *offers: str | None) -> bool:
        token = (self._token or "").encode()
        return any(secrets.compare_digest(offer.encode(), token) for offer in offers if offer)

    def _objection(self, request: Request) -> Response | None:
        headers, path, host = request.headers, request.url.path, request.headers.get("host", "")
        # Without a token, a foreign name means that another site has pointed its DNS at us.
        if not self._token and not _is_loopback(host):
            return _stop(403, "Use the address that rolltune printed when it started.")
        is_foreign = headers.get("origin", f"http://{host}") != f"http://{host}"
        is_embedded = headers.get("sec-fetch-site") in ("cross-site", "same-site") and path != "/"
        if is_foreign or is_embedded:
            return _stop(403, "Requests from other sites are not served.")
        if self._token and path == "/" and self._knows_token(request.query_params.get("token")):
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(COOKIE, self._token, httponly=True, samesite="lax")
            return welcome
        bearer = headers.get("authorization", "").removeprefix("Bearer ")
        if self._token and not self._knows_token(bearer, request.cookies.get(COOKIE)):
            return _stop(
                401, "Open the whole address that rolltune printed when it started, with its token."
            )
        is_long = int(headers.get("content-length", 0)) > LARGEST_JSON_BYTES
        if (is_long or "transfer-encoding" in headers) and path != STREAMED:
            return _stop(413, "A request must state its length, and keep within 1 MB.")
        return None

    async def __call__(self, request: Request, call_next: Next) -> Response:
        response = self._objection(request) or await call_next(request)
        policy = _POLICY
        if request.url.path == "/docs" or request.url.path.endswith("/report"):
            policy += _INLINE
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-cache"
        return response
