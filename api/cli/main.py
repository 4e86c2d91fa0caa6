"""The table of commands."""

import importlib
import importlib.util

import typer

from api.cli.station.backup import backup, restore
from api.cli.station.user import user

app = typer.Typer(
    help="Open fetal monitoring: a central station, simulators and analysis of recordings.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

for _group, _names in {
    "station": ("demo", "serve", "node"),
    "devices": ("simulate", "ports", "rate"),
    "research": ("analyze", "evaluate", "fit", "export", "report"),
}.items():
    for _name in _names:
        if importlib.util.find_spec(f"api.cli.{_group}.{_name}"):
            app.command()(getattr(importlib.import_module(f"api.cli.{_group}.{_name}"), _name))
app.add_typer(user, name="user")
app.command()(backup)
app.command()(restore)


def main() -> None:
    app()
