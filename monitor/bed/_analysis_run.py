"""Drives one pipeline over an episode's samples on the worker threads, and stores what it finds.

The live analysis and the review of late samples both run through this.

Most seconds of a trace end no step, and cannot raise or clear an alert whatever they hold, since
every limit has a delay. The limit rules say how long that is sure to last. Such samples are set
aside, and go to a worker with the first that can matter, so no alert comes a sample later for it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Final, Self

from acquisition.samples import RATE_HZ, Samples
from monitor.analysis._rate_stage import RateStage
from monitor.analysis.pipeline import HISTORY_S, Pipeline
from monitor.analysis.settings import AnalysisSettings
from monitor.analysis.shapes import STEP_SAMPLES
from monitor.bed.services import Services
from monitor.domain import Condition, Episode, Reading, TraceEvent, Update
from monitor.domain._antenatal import AntenatalTest
from monitor.domain._care import Care

HISTORY_SAMPLES: Final = int(HISTORY_S) * RATE_HZ
BATCH_SAMPLES: Final = 1200
"""About 15 ms of work: how long a bed that is catching up can keep the others waiting."""


def in_batches(samples: Samples) -> Sequence[Samples]:
    """Parts of at most `BATCH_SAMPLES`, none of them empty."""
    if 0 < (count := len(samples)) <= BATCH_SAMPLES:
        return (samples,)
    return [samples[start : start + BATCH_SAMPLES] for start in range(0, count, BATCH_SAMPLES)]


@dataclass(frozen=True, slots=True)
class AnalysisSetup:
    """Everything about one episode that changes what the analysis says of its samples."""

    settings: AnalysisSettings
    gestation_weeks: float | None
    twins: bool
    parity: int | None = None
    offset_fetus: int = 1
    in_labour: bool | None = None
    test: AntenatalTest | None = None
    care: Care = field(default_factory=Care)

    @classmethod
    def of(cls, episode: Episode, services: Services) -> Self:
        patient = episode.patient
        # Once a twin is born the other is a lone fetus, and is followed on either probe.
        twins = patient.twins and not episode.life.births
        settings, offset_fetus = services.settings_for(episode), episode.life.offset_fetus()
        life, weeks = episode.life, patient.gestation_weeks
        running = (t for t in life.antenatal_tests[-1:] if t.ended_s is None and not t.waiting)
        test = next(running, None)
        # A heart that nobody has answered for may be that of a woman in labour.
        in_labour = life.in_labour if episode.confirmed or life.in_labour else None
        return cls(settings, weeks, twins, patient.parity, offset_fetus, in_labour, test)

    def apply(self, pipeline: Pipeline) -> None:
        """Have a pipeline go on under this setup."""
        weeks, parity, test = self.gestation_weeks, self.parity, self.test
        pipeline.configure(
            self.settings, weeks, self.twins, parity=parity, in_labour=self.in_labour
        )
        pipeline.note_twin_offset(self.offset_fetus)
        pipeline.note_care(self.care.pushing, self.care.reviewed_baselines_bpm())
        if test and self.in_labour is False:
            pipeline.run_antenatal_test(test.from_s, test.movements_s)
        else:
            pipeline.run_antenatal_test(None)

    def pipeline(
        self, history: Samples, end: int, holding: Sequence[Condition], refill: bool = True
    ) -> Pipeline:
        """A pipeline that stands at sample `end`."""
        pipeline = Pipeline(self.settings, self.gestation_weeks, self.twins, parity=self.parity)
        self.apply(pipeline)
        if end:
            pipeline.resume(history, end, holding, refill=refill)
        return pipeline

    def rate_limits(self, history: Samples, end: int, holding: Sequence[Condition]) -> RateStage:
        """The rate limits alone, standing at sample `end`."""
        stage = RateStage(self.settings.limits, self.twins)
        stage.resume(history, end, holding)
        return stage


@dataclass(frozen=True, slots=True)
class Progress:
    """What one batch brought. `recent_events` is None unless they were asked for.

    `standing` has the conditions that hold, with their present numbers. It is None unless the batch
    ended a step or changed a condition, so that a card's words hold still long enough to be read.
    `readings` is None at the same times: it costs more than the batch, and most go unseen.
    """

    update: Update
    readings: tuple[Reading, ...] | None = ()
    recent_events: tuple[TraceEvent, ...] | None = None
    standing: tuple[Condition, ...] | None = None


class AnalysisRun:
    """One analysis of one episode. After it has raised, it must not be used again."""

    def __init__(
        self, episode: str, analysis: Pipeline | RateStage, setup: AnalysisSetup, services: Services
    ) -> None:
        self.store: Callable[[Update], None] = partial(services.archive.writer.save_update, episode)
        self._services = services
        self._analysis, self._setup = analysis, setup
        self._rates = analysis if isinstance(analysis, RateStage) else analysis._rates
        self._new = True
        self._aside: list[Samples] = []
        self._end = self._quiet_until = analysis.position

    @property
    def position(self) -> int:
        """The index of the next sample that it expects."""
        return self._end

    @property
    def complete(self) -> bool:
        """False if it judges only the rate limits."""
        return isinstance(self._analysis, Pipeline)

    def set_aside(self, first: int, samples: Samples, setup: AnalysisSetup) -> bool:
        """Keep the samples at index `first` for later if they can tell nothing, and say whether."""
        end = first + len(samples)
        if first != self._end or end > self._quiet_until or setup is not self._setup:
            return False
        self._aside.append(samples)
        self._end = end
        return True

    async def push(
        self,
        batch: Samples,
        setup: AnalysisSetup | None = None,
        *,
        with_events: bool = False,
        urgent: bool = False,
    ) -> Progress:
        """Analyse the next samples, under a new `setup` if one is given, and store the findings."""
        changed = None if setup is self._setup else setup
        self._setup = setup or self._setup
        if changed:
            self._take_aside()
        parts, self._aside = [*self._aside, batch], []
        work = partial(_push, self._analysis, parts, changed, with_events, self._new)
        self._new, self._quiet_until = False, 0
        progress = await self._services.workers.run(work, urgent)
        self._end = self._rates.position
        if self._services.workers.analysis_ready.is_set():  # Its kernel is compiled with the rest.
            self._quiet_until = self._rates.quiet_until()
        if progress.update.events or progress.update.trends:
            self.store(progress.update)
        return progress

    def readings(self) -> tuple[Reading, ...]:
        """The present readings. It must not be called while a push is under way."""
        self._take_aside()
        return self._analysis.readings() if isinstance(self._analysis, Pipeline) else ()

    def adopt_limits(self, holding: Sequence[Condition]) -> None:
        """Go on from what the rate limits alone have told of the same samples."""
        self._rates.rules.adopt(holding)
        self._quiet_until = 0

    async def recent_events(self) -> tuple[TraceEvent, ...] | None:
        """The events that are not yet settled, or None if it judges only the rate limits."""
        if isinstance(self._analysis, RateStage):
            return None
        self._take_aside()
        return await self._services.workers.run(self._analysis.recent_events)

    def _take_aside(self) -> None:
        """Inside a step, the rate stage is all that a pipeline runs."""
        if self._aside:
            self._rates.push(Samples.join(self._aside))
            self._aside = []


def _push(
    analysis: Pipeline | RateStage,
    parts: Sequence[Samples],
    setup: AnalysisSetup | None,
    with_events: bool,
    new: bool,
) -> Progress:
    batch = Samples.join(parts)
    if isinstance(analysis, RateStage):
        if setup:
            analysis.configure(setup.settings.limits, setup.twins)
        update = analysis.push(batch)
        return Progress(update, standing=_standing(analysis, batch, update))
    if setup:
        setup.apply(analysis)
    update = analysis.push(batch)
    events = analysis.recent_events() if with_events else None
    standing = _standing(analysis, batch, update)
    readings = None if standing is None and not (setup or new) else analysis.readings()
    return Progress(update, readings, events, standing)


def _standing(
    analysis: Pipeline | RateStage, batch: Samples, update: Update
) -> tuple[Condition, ...] | None:
    stepped = analysis.position % STEP_SAMPLES < len(batch)
    return analysis.standing() if stepped or update.conditions else None
