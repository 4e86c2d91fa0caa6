"""The rolling indices of one fetus, each of which says how much signal it rests on.

False signal is kept out of them, unless a mere suspicion would take away the spectrum, and with it
the risk. An index is NaN here and "not available" to a reader, with the reason, rather than a
number made of too little.
"""

import math
from collections.abc import Callable, Mapping
from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag, Samples
from dsp.complexity import rolling_counts, rolling_live
from dsp.spectrum import peaks, rolling
from monitor.analysis._jitter import JITTERY_REASON, TIMING_SAMPLES, any_jittery
from monitor.analysis._window import RECENT_S, RateWindow
from monitor.domain import TREND_COLUMNS, Index
from monitor.domain._shape import Shape

KEPT: Final = rolling.WINDOW
STALE_S: Final = RECENT_S
"""With no signal for this long, a 50 min window describes the past, and is withheld."""

_SAMPENS: Final = TREND_COLUMNS[: rolling_live.SCALES]
_PEAKS: Final = ("fft_peak_count", "fft_amplitude_bpm")
_SPECTRAL: Final = (*_PEAKS, "swing_bpm", "spread_bpm", "risk")
_COMPLEXITY: Final = (*_SAMPENS, "mean_diagonal_length")
_SHOWN: Final = {
    name: "complexity_signal" if name in _COMPLEXITY else "fft_signal" if name in _SPECTRAL else ""
    for name in TREND_COLUMNS
    if not name.endswith(("_signal", "_code"))
}
"""Each index of a reading, and the measure of its signal if that is not the shape's."""
_SWING_SIGNAL: Final = 0.15
"""The swing fills no gap, so it can do with less signal than a transform."""
_BURDEN_SAMPLES: Final = 120 * RATE_HZ
_LONG_DOUBT: Final = 300 * RATE_HZ
NO_MEASURES: Final[Mapping[str, float]] = {
    name: 0.0 if name.endswith("_signal") else math.nan for name in TREND_COLUMNS
}


class Indices:
    """The last 50 min of one fetus' rate. `measures` has every name of `TREND_COLUMNS`."""

    def __init__(self) -> None:
        self._window = RateWindow()
        self._complexity = rolling_live.LiveComplexity()
        self._began = math.inf
        self._marks: NDArray[np.bool_] = np.zeros(0, np.bool_)
        self._marked = 0
        self._jittery = False
        self.latest_bpm = 0.0
        self.measures = dict(NO_MEASURES)
        self._shown: dict[str, Index] = {}

    def add(self, fhr_bpm: NDArray[np.float64], position: int) -> None:
        """Append the samples before `position`. Any that were left out since the last are gaps."""
        if self._began < math.inf and len(fhr_bpm) and (last_bpm := fhr_bpm.item(-1)) > 0:
            self.latest_bpm = float(last_bpm)
        elif len(heard := (fhr_bpm > 0).nonzero()[0]):
            self._began = min(self._began, position - len(fhr_bpm) + int(heard[0]))
            self.latest_bpm = float(fhr_bpm[heard[-1]])
        self._window.add(fhr_bpm, position)

    def note_timing(self, samples: Samples) -> None:
        """Learn from the latest rates whether a Doppler timed its beats too roughly."""
        if not (self._marked or any_jittery(samples.flags)):
            return
        marks = samples.flags[samples.fhr1_bpm > 0][-TIMING_SAMPLES:] & Flag.JITTERY > 0
        self._marks = np.concatenate([self._marks, marks])[-TIMING_SAMPLES:]
        self._marked = int(np.count_nonzero(self._marks))
        self._jittery = 2 * self._marked > TIMING_SAMPLES

    def measure(
        self,
        false: NDArray[np.bool_],
        confirmed: NDArray[np.bool_] | Callable[[], NDArray[np.bool_]],
        shape: Shape,
    ) -> None:
        """Bring `measures` up to date, but for the risk. The masks span the last `KEPT` samples.

        `confirmed` is seldom needed, so it may be a function that makes the mask.
        """
        window, latest_bpm = self._window, np.empty(rolling_live.NEEDED)
        present, recent, doubted = window.trust(false, latest_bpm)
        measures = self.measures = dict(NO_MEASURES)
        if recent:
            self._measure_complexity(measures, latest_bpm, window.position)
        self._measure_spectrum(window, present, recent)
        if doubted >= _LONG_DOUBT and math.isnan(measures["fft_amplitude_bpm"]):
            # A low or wild true rate can be suspected for as long as it lasts.
            certain = confirmed() if callable(confirmed) else confirmed
            lenient = RateWindow(window.received)
            count, lately, _ = lenient.trust(certain, latest_bpm)
            if count - present >= _LONG_DOUBT:
                self._measure_spectrum(lenient, count, lately)
        if not recent:
            return
        for name in ("baseline_bpm", "variability_bpm", "stv_ms", "baseline_rise_bpm"):
            if (value := getattr(shape, name)) is not None:
                measures[name] = value
        if present >= _BURDEN_SAMPLES:
            measures["burden_bpm"] = shape.burden_30_min.depth_bpm
            measures["burden_10_min_bpm"] = shape.burden_10_min.depth_bpm
            measures["time_down"] = shape.burden_30_min.share

    def signal(self, start_s: float, end_s: float) -> float:
        """The share of this span that held trusted signal, as far as it is kept."""
        return self._window.signal(start_s, end_s)

    def received(self, start_s: float, end_s: float) -> NDArray[np.float64]:
        """The rates that came in this span, false or not, as far as it is kept."""
        return self._window.rates(start_s, end_s)

    def now(self, since_step: NDArray[np.float64], shape: Shape) -> dict[str, Index]:
        """Every index, with the complexity carried on over the samples since the last step."""
        measures, window = self.measures, self._window
        count = len(since_step) // rolling_live.HOP * rolling_live.HOP
        if count and window.position:
            older = rolling_live.NEEDED - count
            latest = np.full(rolling_live.NEEDED, np.nan)
            np.copyto(latest[:older], window.received[-older:], where=window.trusted[-older:])
            if not shape.false_s:
                latest[older:] = since_step[:count]
            measures = measures.copy()
            self._measure_complexity(measures, latest, window.position + count)
        shown = self._shown
        for name, of_signal in _SHOWN.items():
            value, signal = measures[name], measures[of_signal] if of_signal else shape.signal
            # Most change only at a step, and a bed on a screen is read ten times as often.
            if value != value:
                shown[name] = Index(None, signal, self._reason(name, signal, shape))
            elif not (old := shown.get(name)) or old.value != value or old.signal != signal:
                shown[name] = Index(float(value), signal)
        return shown.copy()

    def _measure_spectrum(self, window: RateWindow, present: int, recent: int) -> None:
        measures = self.measures
        measures["fft_signal"] = signal = present / KEPT
        if recent and signal >= _SWING_SIGNAL:
            # Like the amplitude, the swing takes the time before the trace began as quiet.
            share = math.sqrt(min(1.0, (self._window.position - self._began) / KEPT))
            swing_bpm, spread_bpm = rolling.swing_of_blocks(window.blocks)
            measures["swing_bpm"], measures["spread_bpm"] = swing_bpm * share, spread_bpm * share
        if recent and signal >= peaks.MIN_SIGNAL:
            count, amplitude_bpm = rolling.trusted_peaks(window.received, window.trusted)
            measures["fft_peak_count"], measures["fft_amplitude_bpm"] = count, amplitude_bpm

    def _measure_complexity(
        self, measures: dict[str, float], latest: NDArray[np.float64], end: int
    ) -> None:
        scales = self._complexity.measure(latest, end).tolist()
        _, length, measures["complexity_signal"] = scales[0]
        if end >= rolling_live.WINDOW and not self._jittery:
            measures["mean_diagonal_length"] = length
            for row, name in enumerate(_SAMPENS):
                measures[name] = scales[row][0]

    def _reason(self, name: str, signal: float, shape: Shape) -> str:
        """Why an index has no value."""
        if name in _SPECTRAL:
            needed, window = peaks.MIN_SIGNAL if name in _PEAKS else _SWING_SIGNAL, KEPT
            warming_up = self._window.position < needed * window
        elif name in _COMPLEXITY:
            needed, window = rolling_counts.MIN_SIGNAL, rolling_live.WINDOW
            warming_up = self._window.position < window
        else:
            needed, window = 0.5, STALE_S * RATE_HZ
            warming_up = self._window.position < needed * window
        if warming_up:
            reason = "the trace is still too short"
        elif signal < needed:
            reason = f"too little signal in the last {window // RATE_HZ // 60} min"
        elif name in _SPECTRAL:
            reason = f"no usable signal in the last {STALE_S // 60} min"
        elif name == "baseline_rise_bpm" and shape.baseline_bpm is not None:
            reason = "there is no earlier, settled baseline yet"
        elif window == rolling_live.WINDOW and self._jittery:
            reason = JITTERY_REASON
        elif window == rolling_live.WINDOW:
            reason = "the trace is flat, or too broken up to hold matching patterns"
        else:
            reason = "too little steady trace between accelerations and decelerations"
        return reason
