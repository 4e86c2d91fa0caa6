"""The shapes of a trace: baseline, variability, accelerations, decelerations and contractions."""

from dsp.morphology.events import Acceleration, Contraction, Deceleration
from dsp.morphology.recording import (
    accelerations,
    baseline,
    contractions,
    decelerations,
    short_term_variation,
    sinusoidal,
    variability,
)

__all__ = [
    "Acceleration",
    "Contraction",
    "Deceleration",
    "accelerations",
    "baseline",
    "contractions",
    "decelerations",
    "short_term_variation",
    "sinusoidal",
    "variability",
]
