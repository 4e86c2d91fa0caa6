"""What every research plot shares. No pyplot, so no window opens and no global state is kept."""

import warnings
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from dsp.symbolic.block_entropy import RANKS_PERCENT, UNIT_TIMES_S

BLUE: Final = "#0072b2"
ORANGE: Final = "#d55e00"
GREEN: Final = "#009e73"
PINK: Final = "#cc79a7"
"""From Okabe and Ito's palette, which colour-blind readers can tell apart."""


def literal(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")


def say_unavailable(axes: Axes, reason: str) -> None:
    """An empty panel says why it is empty."""
    text = f"Not available:\n{reason}"
    axes.text(0.5, 0.5, text, ha="center", va="center", color="0.4", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])


def draw_scan(axes: Axes, values: NDArray[np.float64], norm: Normalize | None = None) -> QuadMesh:
    """A map over block entropy's unit times and ranks."""
    axes.set(xlabel="Rank of tau (%)", ylabel="Unit time (s)")
    return axes.pcolormesh(RANKS_PERCENT, UNIT_TIMES_S, values, norm=norm, shading="nearest")


def save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=110)
