"""`fetoscope demo`."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from api.cli.errors import fail


def demo(
    beds: Annotated[int, typer.Option(min=1, max=500, help="How many beds.")] = 8,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    speed: Annotated[float, typer.Option(min=1, max=1000, help="1 is real time.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="Another seed, another ward.")] = 0,
) -> None:
    """Run a simulated ward and its station. Nothing is kept afterwards."""
    from api.cli.station.simulated import run_demo
    from monitor.config import ConfigError
    from monitor.storage import StorageError

    try:
        with tempfile.TemporaryDirectory(prefix="fetoscope-demo-") as folder:
            run_demo(Path(folder), beds, port, speed, seed)
    except (ConfigError, StorageError) as error:
        fail(error)
