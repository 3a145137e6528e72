"""What the browser fetches or sends beside the page: the map's pictures, results, and new files."""

import asyncio
import codecs
import math
import re
import shutil
import tempfile
import uuid
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request
from starlette.datastructures import UploadFile
from starlette.responses import FileResponse, JSONResponse, Response

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import speaking, tr, translated
from dumpplan.app.editing import files
from dumpplan.app.editing.document import cannot_write
from dumpplan.app.guard import language_of
from dumpplan.app.preview_cache import CachedFile
from dumpplan.app.state import AppState
from dumpplan.app.work.previews import raster_detail
from dumpplan.app.work.shading import Relief
from dumpplan.app.work.worker import Stopped
from dumpplan.app.workspace import Workspace

KEEP = {"Cache-Control": "private, max-age=86400"}  # an entry's id changes with its file
# A folder may come from someone else, so its pages run apart from the app.
APART = {
    "Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'self'",
    "Cache-Control": "no-cache",
}


def router(app_state: AppState) -> APIRouter:
    routes = APIRouter()

    def workspace() -> Workspace:
        if app_state.workspace is None:
            raise HTTPException(404)
        return app_state.workspace

    def cached_file(key: str) -> CachedFile:
        entry = workspace().cache.entries.get(key)
        if entry is None or entry.preview is None:
            raise HTTPException(404)
        return entry

    def relief_of(key: str, layer: int) -> Relief:
        layers = cached_file(key).layers
        if not 0 <= layer < len(layers) or (relief := layers[layer].relief) is None:
            raise HTTPException(404)
        return relief

    @routes.get("/map/{key}")
    async def lines(key: str) -> Response:
        return Response(cached_file(key).preview.drawn, media_type="application/json", headers=KEEP)  # type: ignore[union-attr]

    @routes.get("/map/{key}/{layer}/picture")
    async def picture(key: str, layer: int) -> Response:
        return Response(relief_of(key, layer).png, media_type="image/png", headers=KEEP)

    @routes.get("/map/{key}/{layer}/levels")
    async def levels(key: str, layer: int) -> Response:
        return Response(relief_of(key, layer).z.astype("<f4").tobytes(), headers=KEEP)

    @routes.get("/map/{key}/detail")
    async def detail(key: str, west: float, south: float, east: float, north: float) -> Response:
        cache, entry = workspace().cache, cached_file(key)
        if not (entry.preview and entry.preview.cell and west < east and south < north):
            raise HTTPException(404)
        try:
            png = await cache.worker.do(
                raster_detail, entry.ref, cache.crs, (west, south, east, north), entry.preview.levels
            )
        except (InputError, Stopped):
            raise HTTPException(404) from None
        return Response(png, media_type="image/png", headers=KEEP)

    @routes.get("/results/{name:path}")
    async def result(name: str) -> Response:
        home = (workspace().folder / files.SCENARIOS).resolve()
        if re.search(r"^/|[\\:\0]", name):  # on Windows these lead to another drive or computer
            raise HTTPException(404)
        path = (home / name).resolve()
        if not path.is_relative_to(home) or not path.is_file():
            raise HTTPException(404)
        return FileResponse(path, headers=APART, filename=None if path.suffix == ".html" else path.name)

    @routes.post("/drafts/{key}")
    async def draft(key: uuid.UUID, request: Request) -> Response:
        """Pasted text comes this way, as the page's socket takes only a megabyte."""
        path = Path(workspace().drafts.name) / key.hex / files.PASTED
        try:
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(codecs.BOM_UTF8 + (await request.body()).strip(b"\r\n") + b"\n")
        except OSError as error:
            with speaking(language_of(request)):
                return JSONResponse({"error": translated(cannot_write(path, error))}, 400)
        return JSONResponse({})

    @routes.post("/files")
    async def add(request: Request) -> Response:
        """Answers with the paths of the files as they were saved, or with an error."""
        opened = workspace()
        try:
            try:
                async with request.form(max_files=math.inf) as form:
                    sent = [file for _, file in form.multi_items() if isinstance(file, UploadFile)]
                    saved = await asyncio.to_thread(_save, opened.folder, sent)
            except OSError as error:  # large files first go to the system's temporary folder
                raise cannot_write(Path(tempfile.gettempdir()), error) from None
        except InputError as error:
            with speaking(language_of(request)):
                return JSONResponse({"error": translated(error)}, 400)
        opened.cache.added += saved
        opened.refresh()
        return JSONResponse({"saved": [files.short_name(opened.folder, path) for path in saved]})

    return routes


def _save(folder: Path, sent: list[UploadFile]) -> list[Path]:
    if len(sent) > files.MOST_ADDED:
        raise InputError(
            tr(
                "These are {count:,} files. Add at most {most} at a time.",
                count=len(sent),
                most=files.MOST_ADDED,
            )
        )
    scratch = folder / f".adding-{uuid.uuid4().hex[:8]}"
    arrived = {scratch / files.safe_name(file.filename or ""): file for file in sent}
    try:
        scratch.mkdir(parents=True)
        for path, file in arrived.items():
            with path.open("wb") as copy:
                shutil.copyfileobj(file.file, copy)
        home = files.take_in(folder, list(arrived))
    except OSError as error:
        raise cannot_write(folder, error) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return [home / path.name for path in arrived if files.is_data(path)]
