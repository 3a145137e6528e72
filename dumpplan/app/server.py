"""Serve the app on the loopback address."""

import contextlib
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from nicegui import ui

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import speaking, tr
from dumpplan.app.desk import Desk, project_path
from dumpplan.app.editing.document import Document
from dumpplan.app.guard import LOOPBACK, Guard, language_of
from dumpplan.app.routes import router
from dumpplan.app.screens.page import show_page

ICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">
<path d="M0 14l2-4h2l2-5h5l1 5h2l2 4z" fill="#0b6a9e"/></svg>"""


def serve(project: Path | None, port: int, browser: bool) -> None:
    """Until Ctrl+C. Port 0 is any free one."""
    if project is not None:
        Document(project_path(project))  # a bad path is refused before anything is served
    try:
        listener = socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError):
        raise InputError(
            tr("Port {port} cannot be used. Choose another, or leave --port out.", port=port)
        ) from None
    port, token, desk = listener.getsockname()[1], secrets.token_urlsafe(24), Desk()
    address = f"http://{LOOPBACK}:{port}/?token={token}"

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        if project is not None:
            desk.open(project)
        print(tr("dumpplan is at this address until you press Ctrl+C:"), address, sep="\n", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        yield
        desk.close()

    @ui.page("/")
    def page(request: Request) -> None:
        with speaking(language_of(request)):
            show_page(desk, request.query_params.get("step", ""))

    site = FastAPI(lifespan=lifespan, openapi_url=None)
    site.include_router(router(desk))
    ui.run_with(
        site, title="dumpplan", favicon=ICON, tailwind=False, reconnect_timeout=30, show_welcome_message=False
    )
    guarded = Guard(site, port, token)
    config = uvicorn.Config(guarded, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    finally:
        desk.close()
