"""Who is answered, and what a request may be. Every request passes here first."""

import ipaddress
import re
import secrets
import socket
from collections.abc import Iterable
from dataclasses import dataclass

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LONGEST_ADDRESS = 2000
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+?)\.?)(?::\d{1,5})?")
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
}


@dataclass(frozen=True)
class Access:
    names: frozenset[str]  # answered to, besides the address at which a request arrives
    token: str | None

    @classmethod
    def at(cls, address: str, names: Iterable[str] = ()) -> "Access":
        """For a server bound to this IP address. Beyond loopback it needs a token."""
        known = {"localhost", *(name.lower().rstrip(".") for name in names)}
        if ipaddress.ip_address(address).is_loopback:
            return cls(frozenset(known), None)
        own = socket.gethostname().lower()
        return cls(frozenset({*known, own, f"{own}.local"}), secrets.token_urlsafe(16))


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        refusal = self._refusal(request)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not refusal and self._is_token(request.query_params.get("token", "")):
                    cookie = f"{_cookie(request)}={self._access.token}"
                    headers.append("set-cookie", f"{cookie}; HttpOnly; SameSite=Lax; Path=/; Max-Age=7776000")
            await send(message)

        answer = PlainTextResponse(refusal[1], refusal[0], {"connection": "close"}) if refusal else self._app
        await answer(scope, receive, send_guarded)

    def _is_token(self, given: str) -> bool:
        token = self._access.token
        return token is not None and secrets.compare_digest(given.encode(errors="replace"), token.encode())

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        headers, scope = request.headers, request.scope
        # A site that points its own name at this computer would otherwise be let in as the page itself.
        host = _HOST.fullmatch(headers.get("host", "").lower())
        if not host or (host[1] or host[2]) not in {*self._access.names, scope["server"][0]}:
            return (
                421,
                "This server does not answer to that name. Use the address that it printed, or --name.",
            )
        if len(scope["raw_path"]) + len(scope["query_string"]) > _LONGEST_ADDRESS:
            return 414, "The address is too long."
        if request.method not in ("GET", "HEAD"):
            return 405, "This page is read-only."
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return 413, "A request here has no body."
        from_elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if from_elsewhere and headers.get("sec-fetch-dest") != "document":
            return 403, "Another site may link to this page, but not read it."
        given = request.query_params.get("token", ""), request.cookies.get(_cookie(request), "")
        if self._access.token and not any(map(self._is_token, given)):
            return 403, "This needs the token. Open the whole address that `fieldqc serve` printed."
        return None


def _cookie(request: Request) -> str:
    """A browser shares cookies between ports, and two surveys may be served side by side."""
    return f"fieldqc-{request.scope['server'][1]}"
