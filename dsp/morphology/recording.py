"""One plain function for each shape, over a whole recording and with all its hindsight.

Channels are at 4 Hz, with NaN (or a rate of 0) for missing signal. The live tracker uses the
same kernels on the last hour, and first takes out false signal; these take the rate as it is.
"""

import numpy as np
from numpy.typing import ArrayLike

from dsp.morphology import oscillation
from dsp.morphology.departures import Departures, shipped_forests
from dsp.morphology.events import Acceleration, Contraction, Deceleration
from dsp.morphology.series import HIGHEST_BPM, RATE_HZ, Series, channels, per_second
from dsp.morphology.uterus import find_contractions, pressure_of


class _Trace:
    def __init__(self, fhr_bpm: ArrayLike, toco: ArrayLike | None = None) -> None:
        fhr, pressure = channels(fhr_bpm, toco)
        self.count = len(fhr)
        self.fhr_bpm = np.where((fhr > 0) & (fhr < HIGHEST_BPM), fhr, np.nan).astype(np.float32)
        self.rate_bpm = _seconds(self.fhr_bpm)
        self.pressure = pressure_of(_seconds(pressure))
        self.departures = Departures(self.rate_bpm, self.pressure)

    def decelerations(self) -> list[Deceleration]:
        return self.departures.decelerations(shipped_forests(), find_contractions(self.pressure))


def _seconds(samples: ArrayLike) -> Series:
    values = np.asarray(samples, np.float32)
    missing = -len(values) % RATE_HZ if len(values) else RATE_HZ
    return per_second(np.pad(values, (0, missing), constant_values=np.nan))


def baseline(fhr_bpm: ArrayLike, toco: ArrayLike | None = None) -> Series:
    """The baseline in bpm at each sample; NaN where there is no signal within half an hour.

    >>> fhr = np.full(4800, 140.0)
    >>> fhr[2000:2400] = 90
    >>> round(float(baseline(fhr)[2200]))
    140
    """
    trace = _Trace(fhr_bpm, toco)
    return np.repeat(trace.departures.baseline_bpm, RATE_HZ)[: trace.count]


def accelerations(
    fhr_bpm: ArrayLike, toco: ArrayLike | None = None, *, preterm: bool = False
) -> list[Acceleration]:
    """Rises of about 15 bpm for 15 s or more; with `preterm`, every rise of 10 bpm for 10 s."""
    return _Trace(fhr_bpm, toco).departures.accelerations(shipped_forests())[preterm]


def decelerations(fhr_bpm: ArrayLike, toco: ArrayLike | None = None) -> list[Deceleration]:
    """Falls of about 15 bpm for 15 s or more, typed as in FIGO 2015.

    >>> fhr = np.full(4800, 140.0)
    >>> fhr[2000:2240] = 100
    >>> [(each.type, round(each.depth_bpm)) for each in decelerations(fhr)]
    [('variable', 40)]
    """
    return _Trace(fhr_bpm, toco).decelerations()


def contractions(toco: ArrayLike) -> list[Contraction]:
    """The contractions in a toco. Zero for 5 min or more is no signal."""
    return find_contractions(pressure_of(_seconds(channels(toco)[0])))


def variability(fhr_bpm: ArrayLike) -> float | None:
    """The median one-minute bandwidth in bpm outside events; None with under 2 min of that."""
    trace = _Trace(fhr_bpm)
    events: list[Acceleration | Deceleration] = [*trace.decelerations()]
    events += trace.departures.accelerations(shipped_forests())[0]
    residual_bpm = trace.rate_bpm - trace.departures.baseline_bpm
    return oscillation.bandwidth(oscillation.at_baseline(residual_bpm, events))


def short_term_variation(fhr_bpm: ArrayLike) -> float | None:
    """Dawes and Redman's STV in ms: the mean change in pulse interval between 3.75 s epochs.

    Minutes with a deceleration, or with half of their signal lost, are left out; None if all are.

    >>> short_term_variation(np.tile(np.repeat([120.0, 125.0], 15), 80))
    20.0
    """
    trace = _Trace(fhr_bpm)
    return oscillation.variation_ms(trace.fhr_bpm, trace.decelerations(), 0.0, 1)


def sinusoidal(fhr_bpm: ArrayLike) -> list[tuple[float, float]]:
    """The start and end, in seconds, of each regular wave of 3 to 5 cycles a minute over 4 min."""
    rate_bpm = _Trace(fhr_bpm).rate_bpm
    spans, end = [], len(rate_bpm)
    while end > 0:
        if lasted_s := oscillation.sinusoidal_for_s(rate_bpm[:end]):
            spans.append((end - lasted_s, float(end)))
        end -= int(lasted_s) or 60
    return spans[::-1]
