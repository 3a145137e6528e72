"""Serve the app on the loopback address."""

import contextlib
import copy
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
from dumpplan.app.editing.document import Document
from dumpplan.app.guard import LOOPBACK, Guard, language_of
from dumpplan.app.routes import router
from dumpplan.app.screens.page import show_page
from dumpplan.app.state import AppState, project_path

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
    app_state = AppState()

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        if project is not None:
            app_state.open(project)
        print(tr("dumpplan is at this address until you press Ctrl+C:"), guard.address, sep="\n", flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(guard.address,), daemon=True).start()
        yield
        app_state.close()

    @ui.page("/")
    def page(request: Request) -> None:
        language = language_of(request)
        # NiceGUI takes its own words, such as "Connection lost", from the page, which all tabs share.
        ui.context.client.page = own = copy.copy(ui.context.client.page)
        own.language = "zh-CN" if language == "zh" else "en-US"
        with speaking(language):
            show_page(app_state, request.query_params.get("step", ""))

    site = FastAPI(lifespan=lifespan, openapi_url=None)
    site.include_router(router(app_state))
    ui.run_with(
        site, title="dumpplan", favicon=ICON, tailwind=False, reconnect_timeout=30, show_welcome_message=False
    )
    guard = Guard(site, listener.getsockname()[1])
    config = uvicorn.Config(guard, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    finally:
        app_state.close()
