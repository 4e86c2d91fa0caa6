"""Finding and reading scenario files. A wrong one is refused by file, key and cause."""

import codecs
import difflib
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Final

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from firmware_sim.physiology.scenario import Expectation, Incident, Phase, Scenario

_MAX_FILE_BYTES: Final = 1 << 20
_TABLES: Final[dict[str, type[BaseModel]]] = {
    "phase": Phase,
    "incident": Incident,
    "expect": Expectation,
}


class ScenarioError(ValueError):
    """A scenario cannot be found or used."""


@cache
def scenarios() -> Mapping[str, Scenario]:
    """The scenarios that come with Fetoscope, by name."""
    files = sorted(Path(__file__).with_name("scenarios").glob("*.toml"))
    return MappingProxyType({path.stem: _read(path) for path in files})


def load_scenario(name_or_path: str | Path) -> Scenario:
    """A built-in scenario by name, or a TOML file."""
    if isinstance(name_or_path, str) and name_or_path in scenarios():
        return scenarios()[name_or_path]
    path = Path(name_or_path)
    if not path.suffix and len(path.parts) < 2 and not path.is_file():
        raise ScenarioError(f"no scenario is named {path}; there are {', '.join(scenarios())}")
    return _read(path)


def _read(path: Path) -> Scenario:
    try:
        return Scenario.model_validate({"name": path.stem} | tomllib.loads(_text(path)))
    except OSError as error:
        raise ScenarioError(f"{path}: {error.strerror}") from None
    except ValidationError as error:
        raise ScenarioError(f"{path}: {_explain(error.errors()[0])}") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ScenarioError(f"{path}: line {line} is not UTF-8; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise ScenarioError(f"{path}: not a scenario in TOML: {error}") from None


def _text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(_MAX_FILE_BYTES + 1)
    if len(raw) > _MAX_FILE_BYTES:
        raise ValueError("it is larger than 1 MB")
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = raw.decode("utf-16" if utf16 else "utf-8-sig").removesuffix("\x1a")
    if not text.strip():
        raise ValueError("it is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _explain(error: ErrorDetails) -> str:
    place = error["loc"]
    key = " ".join(str(part + 1) if isinstance(part, int) else part for part in place)
    cause = error["msg"].removeprefix("Value error, ")
    if error["type"] == "extra_forbidden":
        known = _TABLES.get(str(place[0]), Scenario).model_fields
        alike = difflib.get_close_matches(str(place[-1]), list(known), n=1)
        cause = f"unknown key; did you mean {alike[0]}?" if alike else "unknown key"
    elif error["type"] == "tuple_type":
        cause = f"write each one under [[{key}]], with two brackets"
    return f"{key}: {cause}" if key else cause
