"""What each address gives."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.resources import files
from pathlib import PurePath

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from fieldqc.folder import Folder
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import explained
from fieldqc.web import manual_pages, seismic
from fieldqc.web.answers import Answers
from fieldqc.web.asked import Asked
from fieldqc.web.bridge import state
from fieldqc.web.pages import PAGES, panels_of
from fieldqc.web.reports import REPORT_POLICY, REPORT_TYPES, reports

_OWN_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_MOST_WAITING = 40

Endpoint = Callable[[Request], Awaitable[Response]]


class _Lane:
    """One thread. However many viewers there are, the work cannot spread over the recorder's cores."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._thread, self._waiting = folder, ThreadPoolExecutor(1), 0

    async def answer(self, request: Request, work: Callable[[Asked], Response]) -> Response:
        try:
            asked = Asked.model_validate(dict(request.query_params))
        except ValidationError as error:
            first = error.errors()[0]
            return JSONResponse({"why": f"{' '.join(map(str, first['loc']))} {first['msg']}".strip()}, 400)
        if self._waiting >= _MOST_WAITING:
            return JSONResponse({"why": "The server is busy. It will be asked again."}, 503)
        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._thread.submit(work, asked))
        except NothingToShow as why:
            return JSONResponse({"why": str(why)}, 404)
        except Exception as error:
            return JSONResponse({"why": explained(self._folder, error)}, 500)
        finally:
            self._waiting -= 1


def application(folder: Folder) -> Starlette:
    answers = Answers(folder)
    # The alarms and the helm never wait behind a picture.
    urgent, rest = _Lane(folder), _Lane(folder)
    own = {
        file.name: file.read_bytes()
        for file in files("fieldqc.web.static").iterdir()
        if PurePath(file.name).suffix in _OWN_TYPES
    }

    def on(lane: _Lane, work: Callable[[Asked], Response]) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            return await lane.answer(request, work)

        return endpoint

    async def own_file(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if name not in own:
            return PlainTextResponse("There is no such page.", 404)
        return Response(own[name], media_type=_OWN_TYPES[PurePath(name).suffix])

    def report(request: Request) -> Response:
        if (path := reports(folder).get(request.path_params["name"])) is None:
            return PlainTextResponse("There is no such report.", 404)
        policy = {"content-security-policy": REPORT_POLICY[path.suffix]}
        return FileResponse(path, headers=policy, media_type=REPORT_TYPES[path.suffix])

    def page(name: str, asked: Asked) -> Response:
        return Response(panels_of(answers, name, asked), media_type="application/json")

    def picture(asked: Asked) -> Response:
        about, levels = answers.of(
            asked, partial(seismic.drawn, asked=asked), asked.line_with_shots, False, subline=asked.subline
        )
        return Response(
            levels, headers={"x-picture": json.dumps(about)}, media_type="application/octet-stream"
        )

    def sample(asked: Asked) -> Response:
        return JSONResponse(
            answers.of(
                ("sample", asked),
                partial(seismic.sample, asked=asked),
                asked.line_with_shots,
                False,
                subline=asked.subline,
            )
        )

    return Starlette(
        routes=[
            Route("/", own_file),
            Route("/api/state", on(urgent, lambda _: JSONResponse(state(*answers.now())))),
            *(
                Route(f"/api/page/{name}", on(urgent if each.urgent else rest, partial(page, name)))
                for name, each in PAGES.items()
            ),
            Route("/api/picture", on(rest, picture)),
            Route("/api/sample", on(rest, sample)),
            Route("/reports/{name}", report),
            Route("/manual", manual_pages.contents),
            Route("/manual/", manual_pages.contents),
            Route("/manual/search", manual_pages.search),
            Route("/manual/{path:path}", manual_pages.file),
            Route("/{name}", own_file),
        ]
    )
