"""`fetoscope serve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from api.cli.errors import fail


def serve(
    ward_file: Annotated[Path, typer.Argument(metavar="WARD.toml", show_default=False)],
    check: Annotated[bool, typer.Option("--check", help="Only check the file.")] = False,
) -> None:
    """Run the station of a real ward."""
    from monitor.config import ConfigError, load_ward
    from monitor.config._review import review
    from monitor.storage import StorageError

    try:
        config = load_ward(ward_file)
        if check:
            for remark in (each for each in review(config) if not each.certain):
                print(f"warning: {ward_file}: {remark.text}", file=sys.stderr)
            if mistakes := [f"{ward_file}: {each.text}" for each in review(config) if each.certain]:
                fail("\n".join(mistakes))
            nodes = " of its own and those that nodes bring" if config.bus else ""
            beds = "bed" if len(config.bed) == 1 else "beds"
            print(f"{ward_file}: {len(config.bed)} {beds}{nodes}, no mistakes")
            return
        from api.server.run import run_station

        run_station(config, ward_file)
    except (ConfigError, StorageError) as error:
        fail(error)
