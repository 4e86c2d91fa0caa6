"""What is known of one fetus at one step: the only input of the classes and the slow rules.

Both read the same findings, so a class and an alert cannot disagree about the facts.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final

from dsp.morphology.events import Deceleration
from monitor.analysis.guidelines.repetition import Repetition
from monitor.analysis.shapes import Shape
from monitor.rules.limit_rules import Spell

READABLE_SIGNAL: Final = 0.5
"""Share of the last 10 min that must hold trusted signal for a trace to be read."""
REDUCED_UNDER_BPM: Final = 5.0
INCREASED_OVER_BPM: Final = 25.0
"""FIGO 2015's normal variability lies between these."""
_FLAT_AFTER_S: Final = 600


@dataclass(slots=True)
class Findings:
    """The three runs ending in `_s` say how long a sign has lasted, and are 0 without it.

    `decelerations` are those of the last hour. `late` is the repetition of late or prolonged
    decelerations and `repeated` that of any. The `_at_s` say when that was last so, and
    `fhr_bpm` the latest rate received. `falling` is a rate under the bradycardia limit now, and
    `lost` a signal loss that has raised its alert.
    """

    now_s: float
    shape: Shape
    measures: Mapping[str, float]
    decelerations: tuple[Deceleration, ...] = ()
    late: Repetition | None = None
    repeated: Repetition | None = None
    reduced_variability_s: float = 0.0
    increased_variability_s: float = 0.0
    low_complexity_s: float = 0.0
    bradycardia: Spell | None = None
    tachycardia: Spell | None = None
    bradycardia_at_s: float = -math.inf
    high_bradycardia_at_s: float = -math.inf
    other_heart_at_s: float = -math.inf
    fhr_bpm: float = 0.0
    falling: bool = False
    lost: bool = False

    @property
    def flat(self) -> bool:
        """Whether the variability is reduced, and has been for more than a passing few minutes."""
        return self.reduced_variability_s >= _FLAT_AFTER_S

    @property
    def heard(self) -> bool:
        """Whether the last 3 min can vouch for the absence of a brief sign."""
        return self.measures["complexity_signal"] >= READABLE_SIGNAL and not self.lost

    @property
    def readable(self) -> bool:
        """Whether the last 10 min can vouch for the absence of a sign."""
        shape = self.shape
        return shape.signal >= READABLE_SIGNAL and not shape.false_s and not self.lost
