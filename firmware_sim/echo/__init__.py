"""What ultrasound sees: moving reflectors, turned into a board's I/Q or a hand-held's sound.

Nothing here is shared with the estimator, so a mistake in one cannot hide in the other.
"""

from firmware_sim.echo.board import BoardScene
from firmware_sim.echo.handheld import HandheldScene

__all__ = ["BoardScene", "HandheldScene"]
