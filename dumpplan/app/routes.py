"""What the browser fetches or sends beside the page: the map's pictures, results, and new files."""

import asyncio
import re
import shutil
import uuid
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request
from starlette.datastructures import UploadFile
from starlette.responses import FileResponse, JSONResponse, Response

from blockmodel.basics.errors import InputError
from blockmodel.basics.messages import speaking, translated
from dumpplan.app.atlas import Sheet
from dumpplan.app.desk import Desk
from dumpplan.app.editing import files
from dumpplan.app.editing.document import cannot_write
from dumpplan.app.guard import language_of
from dumpplan.app.work.previews import raster_detail
from dumpplan.app.work.shading import Relief
from dumpplan.app.work.worker import Stopped
from dumpplan.app.workspace import Workspace

KEEP = {"Cache-Control": "private, max-age=86400"}  # a sheet's id changes with its file
# A folder may come from someone else, so its pages run apart from the app.
APART = {
    "Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'self'",
    "Cache-Control": "no-cache",
}


def router(desk: Desk) -> APIRouter:
    routes = APIRouter()

    def workspace() -> Workspace:
        if desk.workspace is None:
            raise HTTPException(404)
        return desk.workspace

    def sheet_of(key: str) -> Sheet:
        sheet = workspace().atlas.sheets.get(key)
        if sheet is None or sheet.preview is None:
            raise HTTPException(404)
        return sheet

    def relief_of(key: str, layer: int) -> Relief:
        layers = sheet_of(key).layers
        if not 0 <= layer < len(layers) or (relief := layers[layer].relief) is None:
            raise HTTPException(404)
        return relief

    @routes.get("/map/{key}")
    async def lines(key: str) -> Response:
        return Response(sheet_of(key).preview.drawn, media_type="application/json", headers=KEEP)  # type: ignore[union-attr]

    @routes.get("/map/{key}/{layer}/picture")
    async def picture(key: str, layer: int) -> Response:
        return Response(relief_of(key, layer).png, media_type="image/png", headers=KEEP)

    @routes.get("/map/{key}/{layer}/levels")
    async def levels(key: str, layer: int) -> Response:
        return Response(relief_of(key, layer).z.astype("<f4").tobytes(), headers=KEEP)

    @routes.get("/map/{key}/detail")
    async def detail(key: str, west: float, south: float, east: float, north: float) -> Response:
        atlas, sheet = workspace().atlas, sheet_of(key)
        if not (sheet.preview and sheet.preview.cell and west < east and south < north):
            raise HTTPException(404)
        try:
            png = await atlas.worker.do(
                raster_detail, sheet.ref, atlas.crs, (west, south, east, north), sheet.preview.levels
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

    @routes.post("/files")
    async def add(request: Request) -> Response:
        opened = workspace()
        try:
            async with request.form() as form:
                sent = [file for _, file in form.multi_items() if isinstance(file, UploadFile)]
                opened.atlas.added += await asyncio.to_thread(_save, opened.folder, sent)
        except InputError as error:
            with speaking(language_of(request)):
                return JSONResponse({"error": translated(error)}, 400)
        opened.refresh()
        return JSONResponse({})

    return routes


def _save(folder: Path, sent: list[UploadFile]) -> list[Path]:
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
