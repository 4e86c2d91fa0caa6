"""Stored samples as JSON text, by table look-up: a day has 1.7 million numbers."""

from functools import cache
from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import CHANNELS, Flag
from monitor.archive.rows import NOTHING, STEPS_PER_UNIT, Rows

COLUMNS: Final = (*CHANNELS, "flags")


@cache
def _texts(flags: bool) -> NDArray[np.object_]:
    if flags:
        return np.array([*map(str, range(NOTHING)), str(Flag.NOT_RECEIVED)], dtype=object)
    return np.array([*(f"{n / STEPS_PER_UNIT:g}" for n in range(NOTHING)), "null"], dtype=object)


def column_json(rows: Rows, column: int) -> str:
    """One of `COLUMNS` as the items of a JSON array, without its brackets."""
    return ",".join(_texts(COLUMNS[column] == "flags")[rows[:, column]].tolist())


def warm_up() -> None:
    """Build the tables before any alert can be kept waiting by it."""
    _texts(True), _texts(False)
