"""One bed's samples in; conditions, events and trends out.

A live bed, a replay and `analyze` all run this. It is driven by the sample count and never looks
ahead, so the same samples give the same results in any chunking and at any speed. Limits are
judged on every sample, and everything else at each 10 s step.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Final

import numpy as np

from acquisition.samples import RATE_HZ, Samples
from dsp.complexity.rolling import rolling_complexity
from monitor.analysis import _rate_stage, shapes
from monitor.analysis._antenatal.run import AntenatalRun
from monitor.analysis._mother import Mother, check_parity
from monitor.analysis._rate_stage import RateStage
from monitor.analysis._risk_models import model_of
from monitor.analysis._spare_probe import SpareProbe
from monitor.analysis.fetus import Fetus
from monitor.analysis.indices import NO_MEASURES, STALE_S
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.shapes import STEP_SAMPLES, ShapeTracker
from monitor.domain import TREND_STEP_S, Condition, Reading, TraceEvent, Trend, Update
from monitor.domain._antenatal import AntenatalResult
from monitor.domain._classes import CLASS_COLUMN
from monitor.rules import risk_rule
from monitor.rules._class_rule import last_call_s
from monitor.rules._rule_state import RuleState
from monitor.rules.bed_rules import BedRules

HISTORY_S: Final = shapes.HISTORY_S
"""How much trace `Pipeline.resume` can use."""

_IDLE_AFTER: Final = (STALE_S + 60) // TREND_STEP_S
"""After this many empty steps nothing is available, and further ones change nothing."""
_IDLE_AT_ONCE: Final = 3600 * RATE_HZ
_SPARE_RECALLED: Final = 600 * RATE_HZ
_DEFAULTS: Final = AnalysisSettings()
_NOTHING: Final = Update()


@dataclass(slots=True)
class _Harvest:
    """What one push has brought so far. `rows` has each fetus' first step and its values."""

    conditions: list[Condition] = field(default_factory=list)
    events: list[TraceEvent] = field(default_factory=list)
    rows: dict[int, tuple[int, list[float]]] = field(default_factory=dict)
    antenatal: list[AntenatalResult] = field(default_factory=list)

    def add_rows(self, fetus: int, step: int, values: Iterable[float]) -> None:
        self.rows.setdefault(fetus, (step, []))[1].extend(values)

    def update(self) -> Update:
        if not (self.conditions or self.events or self.rows):
            return _NOTHING
        trends = tuple(
            Trend(fetus, step, np.array(values, dtype=np.float32).reshape(-1, len(NO_MEASURES)))
            for fetus, (step, values) in sorted(self.rows.items())
        )
        return Update(tuple(self.conditions), tuple(self.events), trends, tuple(self.antenatal))


class Pipeline:
    """The analysis of one episode, in bounded memory. Use it from one thread at a time.

    `twins` is what the ward declared; a second heart that is heard is followed regardless.
    `gestation_weeks` serves only the antenatal tests. `parity`, her earlier births, is an
    optional input of the risk. The risk is given only in labour, which `in_labour` declares; by
    default the trace decides. A `settings.risk_model` that cannot be used raises `RiskModelError`.
    """

    def __init__(
        self,
        settings: AnalysisSettings = _DEFAULTS,
        gestation_weeks: float | None = None,
        twins: bool = False,
        *,
        parity: int | None = None,
        in_labour: bool | None = None,
    ) -> None:
        self._settings = settings
        self._model = model_of(settings)
        self._rates = RateStage(settings.limits, twins)
        self._tracker = ShapeTracker(twins)
        self._mother = Mother()
        self._fetuses = {1: Fetus(1, self._mother)}
        self._spare_probe = SpareProbe()
        self._bed_rules = BedRules()
        self._antenatal: AntenatalRun | None = None
        self._empty_steps = 0
        self.configure(settings, gestation_weeks, twins, parity=parity, in_labour=in_labour)

    @property
    def position(self) -> int:
        """How many samples the episode has had."""
        return self._rates.position

    @property
    def settled_until_s(self) -> float:
        """Every event that ends by this time has been given out."""
        return self._tracker.settled_until_s

    def configure(
        self,
        settings: AnalysisSettings,
        gestation_weeks: float | None = None,
        twins: bool = False,
        *,
        parity: int | None = None,
        in_labour: bool | None = None,
    ) -> None:
        """Go on with other settings. What holds goes on holding until the trace clears it."""
        check_parity(parity)
        if settings.risk_model != self._settings.risk_model or settings._loaded:
            self._model = model_of(settings)
        self._settings, self._gestation_weeks = settings, gestation_weeks
        self._mother.parity, self._mother.declared_in_labour = parity, in_labour
        self._rates.configure(settings.limits, twins)
        self._follow(self._rates.watched)

    def push(self, samples: Samples) -> Update:
        """Take the next samples, however many."""
        if not isinstance(samples, Samples):
            raise TypeError(
                f"push takes Samples, not {type(samples).__name__}: use Samples.of(fhr)"
            )
        rates, count = self._rates, len(samples)
        if 0 < rates.position % STEP_SAMPLES < STEP_SAMPLES - count:  # It lies inside a step.
            conditions: list[Condition] = []
            rates.take(samples, 0, conditions)
            return Update(tuple(conditions)) if conditions else _NOTHING
        harvest, start = _Harvest(), 0
        while start < count:
            if self._empty_steps >= _IDLE_AFTER and not rates.position % STEP_SAMPLES:
                start += self._idle(samples[start:], harvest)
            if start < count:
                start = rates.take(samples, start, harvest.conditions)
                if not rates.position % STEP_SAMPLES:
                    self._step(harvest)
        return harvest.update()

    def readings(self) -> tuple[Reading, ...]:
        """The present reading of each fetus that is being monitored."""
        rates = self._rates
        return tuple(
            fetus.reading(
                self._tracker,
                rates.rules,
                rates.block.values[number - 1, : rates.position % STEP_SAMPLES],
                self._settings.guideline,
                self._gestation_weeks,
                self._model,
            )
            for number, fetus in self._fetuses.items()
            if rates.rules.watched[number - 1] or fetus.findings.shape.signal > 0
        )

    def standing(self) -> tuple[Condition, ...]:
        """The conditions that hold, with their numbers as they were last measured."""
        slow = [state.standing() for state in self._rule_states() if state.told]
        return (*self._rates.standing(), *filter(None, slow))

    def note_twin_offset(self, fetus: int) -> None:
        """Say whose channel the monitor's twin offset is on. By default it may be either's."""
        self._bed_rules.offset_fetus = fetus

    def run_antenatal_test(self, from_s: float | None, movements_s: Sequence[float] = ()) -> None:
        """Give the results of a test that begins at `from_s` in `Update.antenatal`; None ends it.

        `from_s` is a multiple of 10. `movements_s` are all of the mother's marks so far, in seconds
        from the start of the test. There are no results while `in_labour` is true.
        """
        if from_s is None:
            self._antenatal = None
            return
        if not from_s >= 0 or from_s % TREND_STEP_S:
            raise ValueError(f"a test begins at a multiple of {TREND_STEP_S} s, not at {from_s}")
        if self._antenatal is None or self._antenatal.from_s != from_s:
            self._antenatal = AntenatalRun(from_s)
        self._antenatal.movements_s = tuple(movements_s)

    def note_care(self, pushing: bool, reviewed_bpm: Mapping[int, float]) -> None:
        """Say whether she is pushing, and each fetus' baseline at the last review, for NICE."""
        self._mother.pushing, self._mother.reviewed_bpm = pushing, dict(reviewed_bpm)

    def recent_events(self) -> tuple[TraceEvent, ...]:
        """The events that are not yet settled, as they look now."""
        return self._tracker.recent_events(self._rates.block[: self.position % STEP_SAMPLES])

    def resume(
        self, history: Samples, end: int, holding: Sequence[Condition] = (), *, refill: bool = True
    ) -> None:
        """Carry on an episode after a restart, reporting nothing.

        `history` is up to `HISTORY_S` of trace before sample index `end`. The conditions in
        `holding` go on as active. Any other that the history shows is reported by the next pushes,
        with its true onset. Without `refill`, only the rate limits use the history.
        """
        if self.position:
            raise ValueError("only a new pipeline can resume")
        if len(history) > end:
            raise ValueError(f"{len(history)} samples of history cannot end at sample {end}")
        history, past = self._rates.resume(history[-HISTORY_S * RATE_HZ :], end, holding)
        self._follow(sorted({*self._rates.watched, *(each.fetus for each in holding)} & {1, 2}))
        if not refill:
            history = history[:0]
        lately = history[-_SPARE_RECALLED:]
        if not np.isnan(lately.fhr1_bpm + lately.fhr2_bpm).all():
            for start in range(0, len(lately), STEP_SAMPLES):
                self._spare_probe.step(lately[start : start + STEP_SAMPLES], self._rates.twins)
        self._drop_spare(history)
        self._refill(history, end - end % STEP_SAMPLES, past)
        held = {(condition.rule, condition.fetus): condition for condition in holding}
        for state in self._rule_states():
            state.told = held.get((state.rule, state.fetus))
        for each in holding:
            if each.fetus in self._fetuses and not each.technical:
                # A silent one may be silent because of a call that the history does not show.
                findings = self._fetuses[each.fetus].findings
                findings.called_at_s = max(findings.called_at_s, last_call_s(each))
        self._mother.seen_in_labour |= any(each.rule == risk_rule.RULE for each in holding)

    def _rule_states(self) -> list[RuleState]:
        states = [*self._bed_rules.watches]
        for fetus in self._fetuses.values():
            states += fetus.watches.values()
        return states

    def _refill(self, history: Samples, end: int, past: Sequence[Condition]) -> None:
        self._tracker.refill(history, end)
        for number, fetus in self._fetuses.items():
            fetus.recall(self._tracker, past)
            fetus.indices.add(history.values[number - 1], end)
            fetus.indices.note_timing(history)
            fetus.observe(self._tracker, self._settings.limits, self._model)
            self._rates.rules.note_shape(number, fetus.findings.shape)

    def _follow(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            if number not in self._fetuses:
                self._fetuses[number] = Fetus(number, self._mother)
                self._tracker.twins = True

    def _drop_spare(self, samples: Samples) -> None:
        """A second probe on a lone fetus has filled the first one's gaps, and adds nothing more."""
        if not self._rates.twins:
            samples.values[2 - self._rates.watched[0]] = np.nan

    def _step(self, harvest: _Harvest) -> None:
        rates, tracker, limits = self._rates, self._tracker, self._settings.limits
        block, watched = rates.block, rates.watched
        self._follow(watched)
        self._empty_steps = 0 if any(rates.present) else self._empty_steps + 1
        if self._empty_steps > _IDLE_AFTER:
            self._pass_over(1, harvest)
            return

        self._spare_probe.step(block, rates.twins or not all(rates.present[:2]))
        self._drop_spare(block)
        harvest.events += tracker.step(block)
        for number, fetus in self._fetuses.items():
            indices = fetus.indices
            indices.add(block.values[number - 1], rates.position)
            indices.note_timing(block)
            fetus.observe(tracker, limits, self._model)
            fetus.findings.two_probes_s = self._spare_probe.one_heart_s
            rates.rules.note_shape(number, fetus.findings.shape)
            if number in watched:
                changes = list(fetus.judge(rates.rules, limits, self._model, rates.twins))
                fetus.record_class(self._settings.guideline, bool(changes))
                harvest.conditions += changes
                if self._mother.declared_in_labour is False:  # The classes are made for labour.
                    indices.measures[CLASS_COLUMN] = np.nan
            else:
                harvest.conditions += fetus.retire(rates.position / RATE_HZ, rates.twins)
            step = rates.position // STEP_SAMPLES - 1
            harvest.add_rows(number, step, indices.measures.values())
        findings = [fetus.findings for fetus in self._fetuses.values()]
        harvest.conditions += self._bed_rules.judge(tracker, findings, block.flags.item(-1), limits)
        test = None if self._mother.declared_in_labour else self._antenatal
        if test and test.covers(rates.position / RATE_HZ):
            harvest.antenatal += test.step(tracker, watched, self.standing(), self._gestation_weeks)

    def _idle(self, samples: Samples, harvest: _Harvest) -> int:
        """Pass over the whole empty steps that `samples` opens with, and return their length."""
        empty = np.logical_and.reduce(np.isnan(samples.values[:, :_IDLE_AT_ONCE]))
        steps = (len(empty) if empty.all() else int(empty.argmin())) // STEP_SAMPLES
        if steps:
            harvest.conditions += self._rates.pass_over(samples[: steps * STEP_SAMPLES])
            self._pass_over(steps, harvest)
        return steps * STEP_SAMPLES

    def _pass_over(self, steps: int, harvest: _Harvest) -> None:
        harvest.events += self._tracker.skip(steps)
        for number, fetus in self._fetuses.items():
            fetus.idle(steps * TREND_STEP_S)
            first = self.position // STEP_SAMPLES - steps
            harvest.add_rows(number, first, list(NO_MEASURES.values()) * steps)


def warm_up() -> None:
    """Compile, or load from the cache, every kernel that a live bed needs."""
    _rate_stage.warm_up()
    shapes.warm_up()
    pipeline = Pipeline()
    pipeline.run_antenatal_test(300)
    fhr_bpm = 140 + 5 * np.sin(np.arange(15 * 60 * RATE_HZ) / 9)
    fhr_bpm[:-STEP_SAMPLES] = fhr_bpm[:-STEP_SAMPLES].round()  # A monitor's, then a Doppler's.
    pipeline.push(Samples.of(fhr_bpm, toco=10))
    pipeline._rates.quiet_until()
    pipeline.readings()
    rolling_complexity(fhr_bpm.round(), hop=len(fhr_bpm))  # As an antenatal test of a monitor's.
