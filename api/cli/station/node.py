"""`fetoscope node`."""

from pathlib import Path
from typing import Annotated

import typer

from api.cli.errors import fail


def node(
    node_file: Annotated[Path, typer.Argument(metavar="NODE.toml", show_default=False)],
    check: Annotated[bool, typer.Option("--check", help="Only check the file.")] = False,
) -> None:
    """Run a bedside computer that forwards its beds to the stations on a bus."""
    from monitor.config import ConfigError, load_node
    from monitor.storage import StorageError

    try:
        config = load_node(node_file)
    except ConfigError as error:
        fail(error)
    if check:
        beds = "bed" if len(config.bed) == 1 else "beds"
        print(f"{node_file}: {len(config.bed)} {beds}, no mistakes")
        return
    from api.server.node import run_node

    try:
        run_node(config)
    except (ConfigError, StorageError) as error:
        fail(f"{node_file}: {error}")
