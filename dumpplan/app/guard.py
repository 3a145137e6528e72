"""Lets in only the browser that was given the app's address."""

import secrets
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from blockmodel.basics.messages import speaking, tr
from dumpplan.choices import LANGUAGES

LOOPBACK = "127.0.0.1"
COOKIE, LANGUAGE_COOKIE = "dumpplan", "dumpplan-language"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Stands in front of every route and socket.

    A browser sends a cookie to every port of a host, but only under the cookie's path. So the app lives under
    a secret path, which no other server knows, and the cookie is a third secret beside that and the token.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self.app = app
        self.hosts = {f"{host}:{port}".removesuffix(":80") for host in (LOOPBACK, "localhost")}
        self.root, self.token, self.cookie = f"/{_secret()}", _secret(), _secret()
        self.address = f"http://{LOOPBACK}:{port}{self.root}/?token={self.token}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        host = request.headers.get("host", "")
        ours = host in self.hosts and request.headers.get("origin", f"http://{host}") == f"http://{host}"
        ours = ours and _same(scope["path"][: len(self.root) + 1], f"{self.root}/")
        has_token = _same(request.query_params.get("token"), self.token)
        from_here = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if not ours or not (has_token or (from_here and _same(request.cookies.get(COOKIE), self.cookie))):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            with speaking(language_of(request)):
                refusal = PlainTextResponse(tr("Open the whole address that `dumpplan app` printed."), 403)
            return await refusal(scope, receive, send)

        async def send_guarded(message: Any) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
                if has_token:
                    headers.append(
                        "Set-Cookie", f"{COOKIE}={self.cookie}; Path={self.root}/; HttpOnly; SameSite=Strict"
                    )
            await send(message)

        await self.app({**scope, "root_path": self.root}, receive, send_guarded)


def _secret() -> str:
    return secrets.token_hex(16)


def _same(given: str | None, secret: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), secret.encode())


def language_of(request: HTTPConnection) -> str:
    """The one switched to, or else the first of the browser's that dumpplan speaks."""
    asked = [part.strip()[:2].lower() for part in request.headers.get("accept-language", "").split(",")]
    return next(tag for tag in (request.cookies.get(LANGUAGE_COOKIE), *asked, "en") if tag in LANGUAGES)
