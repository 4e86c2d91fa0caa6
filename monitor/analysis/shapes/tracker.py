"""Follow one bed's trace, 10 s at a time."""

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import Samples
from dsp.morphology.events import Acceleration, Contraction, Deceleration
from monitor.analysis.results import TraceEvent
from monitor.analysis.shapes.shape import Shape

STEP_SAMPLES = 40
HISTORY_S = 4200


def _runs(mask):
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True)


def warm_up() -> None:
    """Compile the kernels."""


class ShapeTracker:
    def __init__(self, twins: bool = False) -> None:
        self.twins = twins
        self.position = 0
        self.revision = 0
        self.settled_until_s = 0.0
        self.contractions_per_10_min: float | None = None
        self._x = np.full((4, HISTORY_S), np.nan)
        self._shapes = {1: Shape(), 2: Shape()}
        self._dec = {1: (), 2: ()}
        self._acc = {1: (), 2: ()}
        self._con = ()

    def step(self, samples: Samples) -> tuple[TraceEvent, ...]:
        self._add(samples)
        if self.position % 120:
            return ()
        self._review()
        old, self.settled_until_s = self.settled_until_s, max(0.0, self.position / 4 - 600)
        return tuple(e for e in self._events() if old < e.end_s <= self.settled_until_s)

    def skip(self, steps: int) -> tuple[TraceEvent, ...]:
        out = [e for _ in range(min(steps, 420)) for e in self.step(Samples.gap(40))]
        self.position += 40 * max(0, steps - 420)
        return tuple(out)

    def refill(self, history: Samples, end: int) -> None:
        self._add(history[len(history) % 40 :])
        self.position = end
        self.settled_until_s = max(0.0, end / 4 - 600)
        self._review()

    def _add(self, samples):
        new = samples.values[:, ::4]
        self._x = np.concatenate([self._x, new], axis=1)[:, -HISTORY_S:]
        self.position += len(samples)

    def _false(self, fetus):
        return np.abs(self._x[fetus - 1] - self._x[2]) <= 3

    def _review(self):
        self.revision += 1
        t0 = self.position / 4 - HISTORY_S
        toco = np.nan_to_num(self._x[3])
        toco = toco - np.percentile(toco[-1800:], 20)
        self._con = tuple(
            Contraction(t0 + a, t0 + b, t0 + a + int(toco[a:b].argmax()), float(toco[a:b].max()))
            for a, b in _runs(toco > 12)
            if b - a > 30
        )
        self.contractions_per_10_min = float(sum(c.peak_s > t0 + 3600 for c in self._con))
        for fetus in (1, 2) if self.twins else (1,):
            false = self._false(fetus)
            x = np.where(false, np.nan, self._x[fetus - 1])
            signal = float(np.isfinite(x[-600:]).mean())
            false_s = float(false[-300:].sum()) if false[-20:].mean() > 0.7 else 0.0
            marks = (false_s, "maternal" if false_s else None, false_s > 0)
            if signal < 0.2:
                self._shapes[fetus] = Shape(None, None, None, signal, 0.0, *marks)
                continue
            base = float(np.nanmedian(x[-1200:]))
            r = np.nan_to_num(x - base)
            near = x[-600:][np.abs(x[-600:] - base) < 15]
            band = stv = None
            if len(near) > 60:
                band = float(np.ptp(np.percentile(near, [5, 95])))
                stv = float(np.abs(np.diff(60000 / near[::4])).mean())
            self._shapes[fetus] = Shape(base, band, stv, signal, 0.0, *marks)
            self._acc[fetus] = tuple(
                Acceleration(t0 + a, t0 + b, t0 + a + int(r[a:b].argmax()), float(r[a:b].max()))
                for a, b in _runs(r > 4)
                if b - a >= 15 and r[a:b].max() >= 15
            )
            self._dec[fetus] = tuple(
                Deceleration(
                    t0 + a,
                    t0 + b,
                    t0 + a + int(r[a:b].argmin()),
                    float(-r[a:b].min()),
                    float(-r[a:b].sum() / 60),
                    "prolonged" if b - a > 180 else "variable",
                    None,
                    None,
                    b == HISTORY_S,
                )
                for a, b in _runs(r < -4)
                if b - a >= 15 and r[a:b].min() <= -15
            )

    def _events(self):
        groups = [("contraction", 0, self._con)]
        groups += [("acceleration", f, self._acc[f]) for f in (1, 2)]
        groups += [("deceleration", f, self._dec[f]) for f in (1, 2)]
        return [TraceEvent(k, f, e.start_s, e.end_s) for k, f, es in groups for e in es]

    def shape(self, fetus: int) -> Shape:
        return self._shapes[fetus]

    def false_mask(self, fetus: int, count: int) -> NDArray[np.bool_]:
        return np.repeat(self._false(fetus), 4)[4 * HISTORY_S - count :]

    def decelerations(self, fetus: int) -> tuple[Deceleration, ...]:
        return self._dec[fetus]

    def accelerations(self, fetus: int, preterm: bool = False) -> tuple[Acceleration, ...]:
        return self._acc[fetus]

    def contractions(self) -> tuple[Contraction, ...]:
        return self._con

    def recent_events(self, tail: Samples | None = None) -> tuple[TraceEvent, ...]:
        return tuple(e for e in self._events() if e.end_s > self.settled_until_s)
