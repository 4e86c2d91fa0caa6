"""How a command is told which station it is about."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.errors import fail

DataOption = Annotated[
    Path | None,
    typer.Option(
        "--data",
        "--ward",
        metavar="PATH",
        help="The ward file, or its data folder. Default: ward.toml, if there is one here.",
    ),
]


def data_folder(given: Path | None) -> Path:
    from monitor.config import ConfigError, load_ward

    path = given or Path("ward.toml")
    if given is None and not path.is_file():
        fail("there is no ward.toml here; name the ward file or its data folder with --data")
    try:
        return load_ward(path).station.data if path.is_file() or path.suffix == ".toml" else path
    except ConfigError as error:
        fail(error)
