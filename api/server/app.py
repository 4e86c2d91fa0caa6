"""Puts the routes, feeds and pages together, and gives every refusal the same form."""

import logging
import socket
import sqlite3
from functools import partial
from importlib.metadata import version
from typing import Any, Final

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.routing import compile_path

from api.context._station import Station
from api.rest import (
    _antenatal,
    _care,
    _cover,
    _life,
    _turns,
    _vitals,
    admin,
    alerts,
    beds,
    documents,
    episodes,
    operations,
    session,
    traces,
)
from api.schemas.base import Problem
from api.server.guard import Guard
from api.sockets import _sound as sound_feed
from api.sockets import alerts as alert_feed
from api.sockets import ward as ward_feed
from api.web import pages, reference
from monitor.storage import StorageError
from monitor.ward import ConflictError, InvalidError, NotFoundError, RefusalError

log = logging.getLogger(__name__)

_STATUS: Final = {NotFoundError: 404, ConflictError: 409, InvalidError: 422}
_PROBLEMS: Final[dict[int | str, dict[str, Any]]] = {
    "4XX": {"model": Problem, "description": "Refused; `detail` says why"},
    503: {"model": Problem, "description": "The archive cannot be used just now"},
}
_ABOUT: Final = """Beds, episodes and alerts of a Fetoscope station.

Three WebSockets complete it, and their messages are among the schemas below. All send HeartbeatOut.

- `/api/v1/ws/alerts?after=SEQ` sends every alert transition (AlertOut) after SEQ and then live,
  or first ResetOut if it does not know SEQ.
- `/api/v1/ws/ward?beds=1,2` sends BedListOut, BedMessageOut and SamplesOut, and takes SubscribeIn.
- `/api/v1/ws/sound?bed=1` sends SoundOut, the heart sound of a bed that `has_sound`.
"""


def create_app(station: Station) -> FastAPI:
    app = _routes(with_demo=station.demo is not None)
    app.state.station = station
    settings = station.ward.config.station
    own = (settings.host, *settings.names, *([] if station.local_only else [socket.gethostname()]))
    app.add_middleware(Guard, names=own)
    return app


def _routes(*, with_demo: bool) -> FastAPI:
    """Build all of the application that is the same for every station."""
    app = FastAPI(
        title="Fetoscope",
        version=version("fetoscope"),
        description=_ABOUT,
        openapi_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    # A router within a router would have the framework analyse each of its routes once more.
    add_to_v1 = partial(app.include_router, prefix="/api/v1", responses=_PROBLEMS)
    for part in (
        beds,
        alerts,
        episodes,
        _life,
        _cover,
        _care,
        _antenatal,
        _vitals,
        traces,
        documents,
        _turns,
        session,
        admin,
        alert_feed,
        ward_feed,
        sound_feed,
    ):
        add_to_v1(part.router)
    if with_demo:
        add_to_v1(admin.demo_router)
    for router in (operations.router, reference.router):
        app.include_router(router)
    pages.add_pages(app)
    for kind in (RefusalError, RequestValidationError, sqlite3.Error, StorageError):
        app.add_exception_handler(kind, _refuse)
    app.add_exception_handler(405, _wrong_method)
    app.openapi()  # Made now, since it would hold up the event loop later.
    return app


async def _refuse(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RefusalError):
        return JSONResponse({"detail": str(error)}, _STATUS[type(error)])
    if isinstance(error, RequestValidationError):
        # The input is not echoed: it may be a password, or not even be encodable.
        causes = "; ".join(map(_cause, error.errors()[:5]))
        return JSONResponse({"detail": causes.encode(errors="replace").decode()}, 422)
    log.error("the archive could not be read: %s", error)
    return JSONResponse({"detail": f"the archive cannot be read: {error}"}, 503)


async def _wrong_method(request: Request, _: Exception) -> JSONResponse:
    """The framework would name only the methods of the first route with this path."""
    allowed = [
        method.upper()
        for path, methods in request.app.openapi()["paths"].items()
        if compile_path(path)[0].match(request.url.path)
        for method in methods
    ]
    allow = ", ".join(allowed) or "GET"
    return JSONResponse({"detail": f"this address takes {allow}"}, 405, {"Allow": allow})


def _cause(problem: dict[str, Any]) -> str:
    place = ".".join(map(str, problem["loc"][1:] or problem["loc"]))
    if problem["type"] == "string_pattern_mismatch":
        return f"{place}: must be text, without control characters"
    if problem["type"] == "json_invalid":
        return "the body is not valid JSON"
    return f"{place}: {problem['msg']}"
