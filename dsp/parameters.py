"""The file in which a fitted model ships: plain JSON with a format number, never a pickle."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

_FORMAT: Final = 1


@dataclass(frozen=True, slots=True, eq=False)
class Parameters:
    """A model's arrays, and the cross-validated figures that were measured when it was fitted."""

    arrays: Mapping[str, NDArray[Any]]
    validation: Mapping[str, float]


def write_parameters(parameters: Parameters, path: Path) -> None:
    """Save to four decimals."""
    arrays = {
        name: (array if array.dtype.kind == "i" else np.round(array.astype(float), 4)).tolist()
        for name, array in parameters.arrays.items()
    }
    validation = {name: round(value, 4) for name, value in parameters.validation.items()}
    content = {"format": _FORMAT, "validation": validation, "arrays": arrays}
    path.write_text(json.dumps(content, separators=(",", ":")) + "\n", encoding="utf-8")


def read_parameters(path: Path) -> Parameters:
    """Load a file of this version's format."""
    content = json.loads(path.read_text(encoding="utf-8"))
    if content["format"] != _FORMAT:
        raise ValueError(f"{path} has format {content['format']}; this version reads {_FORMAT}")
    arrays = {name: np.array(rows) for name, rows in content["arrays"].items()}
    return Parameters(arrays, content["validation"])
