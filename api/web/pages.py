"""Serves the pages. They hold no patient data, so they need no account."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles


def add_pages(app: FastAPI) -> None:
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
