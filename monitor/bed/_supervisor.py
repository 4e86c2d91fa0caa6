"""Keeps one episode's analysis running, and turns what it finds into alerts.

Samples wait in a backlog, so storing them never waits for analysis. If the analysis raises or
hangs, that is reported, and the same samples go at once to the rate limits alone, which share none
of the slower code. The whole analysis is tried again after a wait that doubles. Each new analysis
starts from the recent trace and takes over the episode's open alerts. The rate limits also run
alone while the rest is being compiled, or waits its turn after a restart, and it then catches up.

The episode's life decides what it is shown. It never looks back across an absence that nobody has
answered for, and never sees the rate of a twin who is born.
"""

import asyncio
import logging
import random
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Final, NoReturn

from acquisition.samples import RATE_HZ, Samples
from monitor.analysis._rate_stage import RateStage
from monitor.analysis.pipeline import Pipeline
from monitor.archive import rows as words
from monitor.bed._analysis_run import (
    BATCH_SAMPLES,
    HISTORY_SAMPLES,
    AnalysisRun,
    AnalysisSetup,
    in_batches,
)
from monitor.bed._catch_up import CatchUp
from monitor.bed._condition_filter import ConditionFilter, without_the_born
from monitor.bed._counters import ChangeCounters
from monitor.bed._last_findings import LastFindings
from monitor.bed.services import Services
from monitor.bed.source import CALM_S
from monitor.bed.trace import LiveTrace
from monitor.bed.workers import HungError
from monitor.domain import Alert, Condition, Episode, Reading, Subject, TraceEvent, Update
from monitor.domain._antenatal import AntenatalResult
from monitor.domain._authors import STATION
from monitor.domain._care import Care
from monitor.domain._life import Life
from monitor.domain._technical import TechnicalAlert

log = logging.getLogger(__name__)

RESTART_AFTER_S: Final = 1.0
_MOST_DOUBLINGS: Final = 7
"""Each try of an analysis that hangs holds up the rate limits, so the tries become rare."""
_MOST_STUCK: Final = 4
"""A hang that cannot be ended costs a thread for good. Once the station has lost this many, an
analysis that hung is not tried again, or the rate limits of every bed would be left with none."""
_EVENTS_EVERY_SAMPLES: Final = (20 * RATE_HZ, 40 * RATE_HZ)
"""The tracker revises its recent events every 30 s. Copying them is costly, so it is done at
random around that, lest beds that began together all do it at once."""
_FAILED: Final = TechnicalAlert.ANALYSIS_FAILED


class AnalysisSupervisor:
    """The live analysis of one episode. `readings` is empty while only the rate limits run."""

    def __init__(
        self,
        episode: Episode,
        trace: LiveTrace,
        counters: ChangeCounters,
        services: Services,
        on_antenatal: Callable[[Iterable[AntenatalResult]], None],
    ) -> None:
        self._readings: tuple[Reading, ...] = ()
        self._readings_outdated = False
        self.recent_events: tuple[TraceEvent, ...] = ()
        """Events that may still be revised, and so are not yet in the archive."""
        self.standing: tuple[Condition, ...] = ()
        """The conditions that hold, with their present numbers."""
        self.first_sample = 0
        """The trace before this index is stored but never analysed."""
        self._on_antenatal = on_antenatal
        self._trace, self._counters, self._services = trace, counters, services
        self._run: AnalysisRun | None = None
        self._last: LastFindings | None = None
        self._catch_up: CatchUp | None = None
        self._settled: list[TraceEvent] = []
        self._backlog: deque[tuple[int, Samples, float]] = deque()
        self._working_since: float | None = None
        self._unanalysed = self._next_look = self._working_first = self._returned = 0
        self._life, self._born = episode.life, episode.born
        self._filter = ConditionFilter(episode.life)
        self._refill = self._hung = self._begun = False
        self._care = Care()
        still_open = services.alerts.of_episode(episode.id)
        self._failures = sum(alert.rule == _FAILED.rule for alert in still_open)
        self._retry_at = self._started_at = time.monotonic()
        self._wake = asyncio.Event()
        self._caught_up = asyncio.Event()
        self.configure(episode)
        self._task: asyncio.Task[NoReturn] | None = asyncio.create_task(self._analyse())

    @property
    def readings(self) -> tuple[Reading, ...]:
        """As of the last sample analysed, or while that goes on, as of the last step at least."""
        if self._readings_outdated and self._run and not (self._working_since or self._last):
            try:
                self.readings = self._run.readings()
            except Exception:
                log.exception("bed %s: its reading failed", self._subject.bed)
                self._report_failure()
        return self._readings

    @readings.setter
    def readings(self, readings: tuple[Reading, ...]) -> None:
        self._readings, self._readings_outdated = readings, False

    @property
    def lag_s(self) -> float:
        """How long the oldest sample not yet analysed has waited."""
        since = self._working_since or (self._backlog[0][2] if self._backlog else None)
        return time.monotonic() - since if since else 0.0

    @property
    def waiting(self) -> bool:
        """Whether the rate limits are judged alone, until the rest can catch up."""
        return bool(self._catch_up and self._catch_up.batches) and not self._born

    @property
    def catching_up(self) -> bool:
        """Whether the whole analysis has yet to go over samples that the rate limits have seen."""
        return self.whole_position < self.position

    def configure(self, episode: Episode) -> None:
        """Take the episode's new bed, details or limits, which apply from the next sample."""
        self._episode = episode.id
        self._subject = Subject(episode.bed, episode.ward, episode.id)
        self._setup = replace(AnalysisSetup.of(episode, self._services), care=self._care)
        before, now = (_ignored(life) for life in (self._life, episode.life))
        self._refill |= (before, self._born) != (now, episode.born) and not episode.born
        self._life, self._born = episode.life, episode.born
        if self._born:
            self.readings, self.standing = (), ()

    @property
    def position(self) -> int:
        """The index of the first sample that the rate limits are still to judge."""
        catch_up = self._repeats(first := self._next_first())
        return catch_up.end if catch_up else first

    @property
    def whole_position(self) -> int:
        """The index of the first sample that the whole analysis is still to see."""
        batches = self._catch_up.batches if self._catch_up else ()
        return batches[0][0] if batches else self._next_first()

    def _next_first(self) -> int:
        if self._working_since:
            return self._working_first
        return self._backlog[0][0] if self._backlog else self._trace.end

    def note_care(self, care: Care) -> None:
        """Take the episode's reviews and events, which apply from the next sample."""
        if care is not self._care:
            self._care, self._setup = care, replace(self._setup, care=care)

    def hold_back_signal_loss(self, until: int, ended: Iterable[Alert] = ()) -> None:
        """Raise no signal loss before sample `until`. One of the `ended` returns if it lasts."""
        self._filter.hold_back(until, (alert.condition() for alert in ended))

    def queue(self, first: int, samples: Samples) -> None:
        """Analyse these samples, which begin at index `first`, when their turn comes."""
        self._counters.changes += 1
        if (run := self._steady_run()) and run.set_aside(first, samples, self._setup):
            self._readings_outdated = True
            if self._catch_up and not self._begun:
                self._catch_up.keep(first, samples)
            return
        for number, batch in enumerate(in_batches(samples)):
            self._backlog.append((first + number * BATCH_SAMPLES, batch, time.monotonic()))
        self._unanalysed += len(samples)
        self._wake.set()

    def owe(self, first: int, samples: Samples) -> None:
        """Keep samples that the rate limits have judged, for the whole analysis to go over."""
        self._catch_up = self._catch_up or CatchUp(self._holding())
        for number, batch in enumerate(in_batches(samples)):
            self._catch_up.keep(first + number * BATCH_SAMPLES, batch)

    def catch_up_if_able(self) -> None:
        """Do not wait for a next sample to catch up: after the last birth, none comes."""
        if self._catch_up and self._catch_up.batches and self._may_begin():
            self._wake.set()

    def _steady_run(self) -> AnalysisRun | None:
        """The run, if it is up to date and nothing but its next samples is awaited."""
        pending = self._unanalysed or self._refill or self._failures or self._filter.holds_back
        steady = self._begun == self._may_begin() and not (pending or self._life.births)
        return self._run if steady else None

    def _may_begin(self) -> bool:
        """Whether the whole analysis is compiled, and has had its turn or can have it soon."""
        workers = self._services.workers
        has_turn = self._begun or workers.refills.has_room or self._last is not None
        return has_turn and workers.analysis_ready.is_set()

    def refill_windows(self) -> None:
        """Start again from the trace at the next sample, to take in samples that came late."""
        self._refill = True

    async def caught_up(self, slack: int = 0) -> None:
        """Wait until at most `slack` samples are left to analyse."""
        while self._unanalysed > slack:
            self._caught_up.clear()
            await self._caught_up.wait()

    def unsettled_events(self) -> tuple[TraceEvent, ...]:
        """The `recent_events` but for those that have settled, and been stored, since that look."""
        return tuple(e for e in self.recent_events if not any(map(e.overlaps, self._settled)))

    def finish(self, last: LastFindings) -> None:
        """The episode has ended. Analyse what is left, with no alerts, and store it as `last`."""
        self._last = last
        task = asyncio.create_task(self._close(last))
        self._services.closing.add(task)
        task.add_done_callback(self._services.closing.discard)

    async def _close(self, last: LastFindings) -> None:
        try:
            await self._services.workers.analysis_ready.wait()
            await self.caught_up()
            self._rewind()
            await self.caught_up()
            unsettled = await self._run.recent_events() if self._run else None
            last.save(self._services.archive, last.stand_ins if unsettled is None else unsettled)
        except Exception:
            log.exception("bed %s: its last events were not found", self._subject.bed)
        finally:
            self.stop()

    def _store(self, update: Update) -> None:
        if self._last:
            self._last.updates.append(update)
        else:
            self._services.archive.writer.save_update(self._episode, update)
            self._settled += update.events

    def stop(self) -> None:
        if self._task:
            self._task.cancel()
        # Each would keep this object, and a megabyte of windows, in a cycle.
        self._task = self._run = self._catch_up = None
        self._on_antenatal = lambda _: None
        self._backlog.clear()
        self._unanalysed = 0
        self._caught_up.set()

    async def _analyse(self) -> NoReturn:
        while True:
            await self._wake.wait()
            self._wake.clear()
            if self._catch_up and self._may_begin():
                self._begun = True
                self._rewind()
            while self._backlog:
                self._begun = begun = self._may_begin()
                if begun:
                    self._rewind()
                first, batch = self._next_batch()
                if not begun:
                    self.owe(first, batch)
                done = begun and self._may_try_all()
                done = done and await self._attempt(first, batch, complete=True)
                if not done and not await self._attempt(first, batch, complete=False):
                    await asyncio.sleep(RESTART_AFTER_S)
                self._working_since = None
                self._unanalysed -= len(batch)
                self._counters.changes += 1
                self._caught_up.set()

    def _rewind(self) -> None:
        """Put back what only the rate limits have seen, for the whole analysis to go over."""
        if self._catch_up and (batches := self._catch_up.batches):
            now = time.monotonic()
            self._backlog.extendleft((first, batch, now) for first, batch in reversed(batches))
            self._unanalysed += sum(len(batch) for _, batch in batches)
            self._run, self._catch_up.batches = None, []
            self._wake.set()

    def _repeats(self, first: int) -> CatchUp | None:
        """The catching up that the batch at `first` is part of, if it is."""
        catch_up = self._catch_up
        return catch_up if catch_up and not catch_up.batches and first < catch_up.end else None

    def _may_try_all(self) -> bool:
        if self._hung and self._services.workers.stuck >= _MOST_STUCK:
            return False
        return time.monotonic() >= self._retry_at

    def _next_batch(self) -> tuple[int, Samples]:
        first, batch, self._working_since = self._backlog.popleft()
        parts, end, self._working_first = [batch], first + len(batch), first
        while self._backlog and self._backlog[0][0] == end and end - first < BATCH_SAMPLES:
            if self._last_return(end) == end or self._repeats(first) is not self._repeats(end):
                break
            parts.append(self._backlog.popleft()[1])
            end += len(parts[-1])
        return first, Samples.join(parts)

    async def _attempt(self, first: int, batch: Samples, complete: bool) -> bool:
        try:
            await self._advance(first, batch, complete)
        except Exception as error:
            log.exception("bed %s: its analysis failed", self._subject.bed)
            self._hung = isinstance(error, HungError)
            self._report_failure()
            return False
        if complete:
            self._hung = False
        if complete and self._failures and time.monotonic() - self._started_at > CALM_S:
            self._failures = 0
            self._services.alerts.resolve_fault(self._subject, _FAILED)
        return True

    async def _advance(self, first: int, batch: Samples, complete: bool) -> None:
        self._note_return(first)
        run = self._run
        if run is None or (run.position, run.complete) != (first, complete) or self._refill:
            self._refill = False
            at_once = not first or (self._failures and not complete) or self._was_urgent()
            async with nullcontext() if at_once else self._services.workers.refills.turn():
                run = self._run = await self._resumed(first, complete)
        end, catch_up = first + len(batch), self._repeats(first)
        caught_up = catch_up is not None and end == catch_up.end
        look = caught_up or end >= self._next_look
        if look:
            self._next_look = end + random.randint(*_EVENTS_EVERY_SAMPLES)
        urgent = self._is_urgent(batch)
        batch = batch if self._born else without_the_born(self._life, first, batch)
        progress = await run.push(batch, self._setup, with_events=look, urgent=urgent)
        if self._born or progress.readings is not None:
            self.readings = () if self._born else progress.readings or ()
        else:
            self._readings_outdated = True
        if progress.recent_events is not None:
            self.recent_events, self._settled = progress.recent_events, []
        if caught_up and self._born and not self._last:  # No later sample will settle them.
            self._services.archive.writer.save_events(self._episode, self.unsettled_events())
            self._counters.entries += 1
        self._counters.entries += len(progress.update.events)
        if not (self._born or self._last):
            found: Sequence[Condition] = progress.update.conditions
            if catch_up:
                found, progress = catch_up.untold(found), replace(progress, standing=None)
                if caught_up:
                    run.adopt_limits(self._holding())
            for condition in self._filter.let_through(found, end, self._life, len(self._readings)):
                self._services.alerts.report(self._subject, condition)
            if progress.update.antenatal:
                self._on_antenatal(progress.update.antenatal)
            if progress.standing is not None:
                self.standing = tuple(map(self._filter.reworded, progress.standing))
                for condition in self.standing:
                    self._services.alerts.refresh(self._subject, condition)

    def _last_return(self, index: int) -> int:
        """Where a heart that nobody has answered for last came back, up to `index`; or 0."""
        returns = (round(gap.back_s * RATE_HZ) for gap in self._life.questions)
        return max((back for back in returns if back <= index), default=0)

    def _note_return(self, index: int) -> None:
        """Another woman's heart must neither clear an earlier alert nor hide behind one."""
        returned = self._last_return(index) if self._life.absences else 0
        if returned > self._returned and not self._last:
            alerts = self._services.alerts
            earlier = [
                alert
                for alert in alerts.of_episode(self._episode)
                if alert.about_the_fetus and not alert.past and alert.raised_s <= returned / RATE_HZ
            ]
            alerts.end(earlier, STATION, "From before the absence.")
            self._services.archive.writer.save_events(self._episode, self.unsettled_events())
            # They are final now. As stand-ins they would give way to the new heart's events.
            self.recent_events, self._next_look = (), 0
            self._counters.entries += 1
        self._refill |= returned != self._returned
        self._returned = returned

    def _is_urgent(self, batch: Samples) -> bool:
        """A bed that is outside its limits does not wait behind the others' routine work."""
        if len(batch) >= BATCH_SAMPLES:
            return False
        limits, rates = self._setup.settings.limits, batch.values[:2, -1].tolist()
        return any(bpm < limits.low_rate_bpm or bpm > limits.tachycardia_bpm for bpm in rates)

    def _was_urgent(self) -> bool:
        """Whether the last rate of the last 5 min was outside the limits."""
        end = self._trace.end
        rows = self._trace.recent(max(0, end - BATCH_SAMPLES), end)
        last = rows[words.has_fetal_rate(rows)][-1:]
        return bool(len(last)) and self._is_urgent(words.to_samples(last))

    async def _resumed(self, end: int, complete: bool) -> AnalysisRun:
        services, setup = self._services, self._setup
        first = min(end, max(self.first_sample, self._returned, end - HISTORY_SAMPLES))
        history = words.to_samples(await self._trace.rows(first, end))
        history = without_the_born(self._life, first, history)
        self._filter.forget()
        holding: Sequence[Condition] = self._holding()
        if catch_up := self._repeats(end):
            holding = catch_up.holding_at(end, holding, self._last_return(catch_up.end))
        start: Callable[[], Pipeline | RateStage]
        if complete:
            # If it has failed twice running, the history itself may be what it cannot digest.
            start = partial(setup.pipeline, history, end, holding, refill=self._failures < 2)
        else:
            start = partial(setup.rate_limits, history, end, holding)
        analysis: Pipeline | RateStage = await services.workers.run(start)
        self._started_at = time.monotonic()
        run = AnalysisRun(self._episode, analysis, setup, services)
        run.store = self._store
        return run

    def _holding(self) -> list[Condition]:
        return [
            alert.condition()
            for alert in self._services.alerts.of_episode(self._episode)
            if alert.active and alert.rule != _FAILED.rule and not alert.about_the_mother
        ]

    def _report_failure(self) -> None:
        self._run, self.readings, self.standing = None, (), ()
        wait_s = RESTART_AFTER_S * 2 ** min(self._failures, _MOST_DOUBLINGS)
        self._failures, self._retry_at = self._failures + 1, time.monotonic() + wait_s
        self._services.metrics.analysis_failures.inc()
        if not (self._born or self._last):
            self._services.alerts.report_fault(self._subject, _FAILED)


def _ignored(life: Life) -> set[tuple[int, float]]:
    return {(birth.baby, birth.ignored_until_s) for birth in life.births}
