"""Serves the pages. They hold no patient data, so they need no account.

Only the files found at start-up are served, each with a type from the table here: a machine's own
table may call a script plain text, and a browser then refuses to run it.
"""

from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Final

from fastapi import FastAPI, HTTPException, Response

_FOLDER: Final = Path(__file__).parent / "static"
_MEDIA_TYPES: Final = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".webmanifest": "application/manifest+json",
}
_PAGES: Final = {"/": "station.html", "/nurse": "nurse.html", "/favicon.ico": "icon.svg"}


def add_pages(app: FastAPI) -> None:
    # Read once, so that an upgrade under a running station cannot mix two versions in a page.
    files = {
        file.relative_to(_FOLDER).as_posix(): (file.read_bytes(), _MEDIA_TYPES[file.suffix])
        for file in _FOLDER.rglob("*.*")
        if file.suffix in _MEDIA_TYPES
    }

    async def get_static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404, "there is no such file")
        content, media_type = files[name]
        return Response(content, media_type=media_type)

    def page(name: str) -> Callable[[], Awaitable[Response]]:
        async def get_page() -> Response:
            return await get_static(name)

        return get_page

    add = partial(app.add_api_route, methods=["GET", "HEAD"], include_in_schema=False)
    add("/static/{name:path}", get_static)
    for path, name in _PAGES.items():
        add(path, page(name))
