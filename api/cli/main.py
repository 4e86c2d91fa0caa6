"""The table of commands."""

import atexit
import gc
import os
from typing import Annotated, Final

import typer

from api.cli.devices._probe import probe
from api.cli.devices.ports import ports
from api.cli.devices.rate import rate
from api.cli.devices.simulate import simulate
from api.cli.research._example import example
from api.cli.research._plot_flag import WithBarePlot
from api.cli.research.analyze import analyze
from api.cli.research.evaluate import evaluate
from api.cli.research.export import export
from api.cli.research.fit import fit
from api.cli.research.report import report
from api.cli.station._compile import compile_kernels
from api.cli.station.backup import backup, restore
from api.cli.station.demo import demo
from api.cli.station.node import node
from api.cli.station.serve import serve
from api.cli.station.user import user

_OBJECTS_BETWEEN_COLLECTIONS: Final = 500_000

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

for _panel, _commands in {
    "A ward": (demo, serve, node, backup, restore),
    "Devices": (ports, probe, simulate, rate),
    "Recordings": (example, analyze, report, export, evaluate, fit),
}.items():
    for _command in _commands:
        _parser = WithBarePlot if _command is analyze else None
        app.command(cls=_parser, rich_help_panel=_panel)(_command)
app.command("compile", rich_help_panel="A ward")(compile_kernels)
app.add_typer(user, name="user", rich_help_panel="A ward")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"fetoscope {version('fetoscope')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Open fetal monitoring: a central station, simulators and analysis of recordings."""


def main() -> None:
    """Run the command. Collecting garbage among its imports, and at its end, would only delay."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Pydantic would read the metadata of every installed package to look for plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    app()
