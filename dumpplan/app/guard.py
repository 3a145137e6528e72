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
LANGUAGE_COOKIE = "dumpplan-language"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'self'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Stands in front of every route and socket."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.token = app, token
        self.hosts = {f"{host}:{port}".removesuffix(":80") for host in (LOOPBACK, "localhost")}
        self.cookie = f"dumpplan-{port}"  # cookies are shared between ports

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request = HTTPConnection(scope)
        host = request.headers.get("host", "")
        ours = host in self.hosts and request.headers.get("origin", f"http://{host}") == f"http://{host}"
        has_token = self._is_token(request.query_params.get("token"))
        # A page from another port of this computer would be sent the cookie too.
        from_here = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if not ours or not (has_token or (from_here and self._is_token(request.cookies.get(self.cookie)))):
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
                        "Set-Cookie", f"{self.cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict"
                    )
            await send(message)

        await self.app(scope, receive, send_guarded)

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self.token.encode())


def language_of(request: HTTPConnection) -> str:
    """The one switched to, or else the first of the browser's that dumpplan speaks."""
    asked = [part.strip()[:2].lower() for part in request.headers.get("accept-language", "").split(",")]
    return next(tag for tag in (request.cookies.get(LANGUAGE_COOKIE), *asked, "en") if tag in LANGUAGES)
