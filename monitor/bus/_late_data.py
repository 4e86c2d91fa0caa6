"""Samples that reach a station after their time.

They are laid into the gap that was left for them. When no more come, the live windows take them
in and the stretch is analysed by itself. What that finds is marked as past and makes no sound.
Before that, the stretch is surveyed for absences, since the bed may have changed hands within it.
All that is done for one bed at a time, and leaves the live analysis at least half of its thread.
"""

import asyncio
import logging
import math
import sqlite3
import time
from collections.abc import Awaitable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Final, NoReturn, TypeVar

from acquisition.samples import RATE_HZ, Samples
from monitor.archive import Reader
from monitor.archive import _topics as topics
from monitor.archive import rows as words
from monitor.bed._analysis_run import BATCH_SAMPLES, HISTORY_SAMPLES, AnalysisRun, AnalysisSetup
from monitor.bed._condition_filter import is_expected
from monitor.bed._lifecycle import touches
from monitor.bed._live_episode import LiveEpisode
from monitor.bed._splitting import set_apart
from monitor.bed._survey import Survey, survey
from monitor.bed.bed import has_heart_rate
from monitor.bed.services import Services
from monitor.bus._entries import NodeEntries
from monitor.bus._trace_copy import TraceCopy
from monitor.bus.envelope import Envelope
from monitor.bus.spans import Spans
from monitor.domain import (
    PRIORITY_RANK,
    Condition,
    Episode,
    Subject,
    TraceEvent,
    clock_time,
    new_id,
)
from monitor.domain._alert_history import cleared_s, histories
from monitor.domain._nodes import EpisodeSpan
from monitor.domain._technical import TechnicalAlert
from monitor.ward._beds import BedRegistry

log = logging.getLogger(__name__)

QUIET_S: Final = 2.0
AFTERMATH_SAMPLES: Final = 60 * 60 * RATE_HZ
"""The slowest rule needs this long, so a sign that began in the gap may be decided this late."""
_QUIETS_BEFORE_A_GAP: Final = 5
"""Late samples come minutes at a time, so those that stop at a gap are likely to be followed."""
_REFILL_EVERY_S: Final = 0.05

_T = TypeVar("_T")


@dataclass(slots=True)
class _Stretch:
    first: int
    end: int
    touched: float = 0.0
    bed: str = ""
    """Where the episode was last seen, which saves a search."""
    surveyed: bool = False
    refilled: bool = False
    limits_refilled: bool = False


class LateData:
    """Stores late samples and entries under the right episode, and has them reviewed."""

    def __init__(self, beds: BedRegistry, services: Services, spans: Spans) -> None:
        self.more_to_come = False
        """The stream is still far ahead, so a pause in one bed's late samples is not their end."""
        self._beds, self._services = beds, services
        self._spans = spans
        self.entries = NodeEntries(beds, services.archive, spans)
        self._writer = services.archive.writer
        waiting = topics.UNREVIEWED.load(services.archive.reader)
        self._stretches = {key: _Stretch(a, b, time.monotonic()) for key, (a, b) in waiting.items()}
        self._reviewing: tuple[str, _Stretch, asyncio.Task[None]] | None = None
        services.on_refile.extend((spans.refile, self._refile))
        services.metrics.unreviewed.set_function(self._count_unreviewed)

    def store(self, envelope: Envelope, samples: Samples) -> None:
        """`samples` are the envelope's, or the first of them."""
        start = envelope.first
        for span, first, end in self._spans.split(envelope.line, start, start + len(samples)):
            part = samples[first - start : end - start]
            span = self._recovered(envelope, span, first) if has_heart_rate(part) else span
            if span.episode:
                self._fill(envelope.bed, span.episode, first - span.offset, part)

    def annotate(self, envelope: Envelope) -> None:
        self.entries.take(envelope)

    async def run(self) -> NoReturn:
        await self._services.workers.analysis_ready.wait()
        while True:
            await asyncio.sleep(0.25)
            for episode, stretch in list(self._stretches.items()):
                if self._stretches.get(episode) is not stretch or not self._is_due(
                    episode, stretch
                ):
                    continue
                if not stretch.surveyed:
                    stretch.surveyed = True
                    with suppress(sqlite3.Error):  # The review meets the same fault, and tells it.
                        await self._survey(episode, stretch)
                    if self._stretches.get(episode) is not stretch:
                        continue
                if self._awaits_catching_up(episode, stretch):
                    continue
                if not stretch.refilled and (live := self._live(episode, stretch)):
                    # First, so that a sign that still goes on is raised as present.
                    live.refill_windows()
                    stretch.refilled, stretch.touched = True, time.monotonic()
                    await asyncio.sleep(_REFILL_EVERY_S)
                    await _then_rest(self._services.workers.run(lambda: None))
                    continue
                del self._stretches[episode]
                review = asyncio.create_task(self._review(episode, stretch))
                self._reviewing = episode, stretch, review
                try:
                    await review
                except asyncio.CancelledError:
                    if (task := asyncio.current_task()) and task.cancelling():
                        raise
                except sqlite3.OperationalError:
                    self._note(episode, stretch.first, stretch.end)
                except Exception:
                    log.exception("late samples could not be analysed")
                    self._own_up(episode, stretch)
                self._reviewing = None
                if episode not in self._stretches:
                    topics.UNREVIEWED.save(self._writer, episode, None)

    def _awaits_catching_up(self, episode: str, stretch: _Stretch) -> bool:
        """An analysis that catches up sees the gap as it was, and would undo a refill or a review.

        The rate limits take in the late samples meanwhile.
        """
        if (live := self._live(episode, stretch)) is None:
            return bool(self._services.closing)
        if live.analysis.catching_up and not stretch.limits_refilled:
            live.refill_windows()
            stretch.limits_refilled = True
        return live.analysis.catching_up

    def _count_unreviewed(self) -> int:
        reviewing = self._reviewing
        return len(self._stretches) + bool(reviewing and reviewing[0] not in self._stretches)

    def _live(self, episode: str, stretch: _Stretch) -> LiveEpisode | None:
        if live := self._beds.live(episode, stretch.bed):
            stretch.bed = live.episode.bed
        return live

    async def _copy(self, episode: str, stretch: _Stretch) -> TraceCopy | None:
        find, since = partial(self._live, episode, stretch), max(0, stretch.first - HISTORY_SAMPLES)
        return await TraceCopy.take(self._services.archive, episode, find, since)

    def _is_due(self, episode: str, stretch: _Stretch) -> bool:
        """Whether the stretch has stopped growing."""
        quiet_s = time.monotonic() - stretch.touched
        if self.more_to_come or quiet_s < QUIET_S:
            return False
        if stretch.surveyed or quiet_s >= _QUIETS_BEFORE_A_GAP * QUIET_S:
            return True
        live, end = self._live(episode, stretch), stretch.end
        if live is None or end >= live.trace.end:
            return True
        return live.trace.in_memory(end) and words.written(live.trace.recent(end, end + 1)).item()

    def _refile(self, source: str, cut: int, heir: str, shift: int) -> None:
        """What is still to be analysed follows its samples, and a review under way begins again."""
        stretches = [self._stretches.pop(source, None)]
        if self._reviewing and self._reviewing[0] == source:
            stretches.append(self._reviewing[1])
            self._reviewing[2].cancel()
            self._reviewing = None
        if any(stretches):
            topics.UNREVIEWED.save(self._writer, source, None)
        for stretch in filter(None, stretches):
            if stretch.first < cut:
                self._note(source, stretch.first, min(cut, stretch.end))
            if stretch.end > cut:
                self._note(heir, max(cut, stretch.first) + shift, stretch.end + shift)

    async def _survey(self, episode_id: str, stretch: _Stretch) -> None:
        services = self._services

        def read(trace: TraceCopy, reader: Reader) -> tuple[Episode, Survey] | None:
            if (episode := reader.episode(episode_id)) is None:
                return None
            rows, length = partial(trace.rows, reader), trace.length(reader)
            absence_s = services.station.absence_s
            return episode, survey(reader, episode, stretch.first, absence_s, rows, length)

        trace = await self._copy(episode_id, stretch)
        found = await services.archive.read(partial(read, trace)) if trace else None
        if found is None or self._stretches.get(episode_id) is not stretch:
            stretch.surveyed = trace is not None
            return
        episode, seen = found
        span_s = stretch.first / RATE_HZ, stretch.end / RATE_HZ
        gaps = [gap for gap in seen.gaps if touches(gap, *span_s)]
        live = self._live(episode_id, stretch)
        if live and live.episode == episode:
            live.catch_up_watch(seen.watch)
            self._beds.by_id[episode.bed].lifecycle.reconsider(gaps, *span_s)
        elif live or episode.ended is None:  # It changed while it was being read.
            self._note(episode_id, stretch.first, stretch.end)
        elif gaps:
            absences = (*episode.life.absences, *gaps)
            set_apart(replace(episode, life=replace(episode.life, absences=absences)), services)

    def _own_up(self, episode: str, stretch: _Stretch) -> None:
        live = self._live(episode, stretch)
        from_s, to_s = stretch.first / RATE_HZ, stretch.end / RATE_HZ
        fault = TechnicalAlert.LATE_ANALYSIS_FAILED
        cause = fault.condition(from_min=from_s / 60, to_min=to_s / 60, episode=episode)
        cause = replace(cause, at_s=from_s)
        self._services.alerts.notice(
            live.subject if live else Subject(episode=episode), cause, past=True
        )

    def _recovered(self, envelope: Envelope, span: EpisodeSpan, at: int) -> EpisodeSpan:
        """A heart that was heard while the bed had no episode gets an ended one of its own."""
        since = min(at, max(span.first, envelope.signal_since or 0))
        if span.episode and not (span.recovered and since > span.first):
            return span
        started = envelope.time - (envelope.first - since) / RATE_HZ
        episode = Episode(
            new_id(), envelope.bed, envelope.ward, started, "recovered", ended=time.time()
        )
        episode = replace(episode, life=episode.life.with_offset_on(envelope.offset_fetus, 0))
        self._writer.save_episode(episode)
        not_before = since if span.episode else span.first
        span = EpisodeSpan(since, episode.id, since, recovered=True)
        self._spans.insert(envelope.line, span)
        self.entries.heart_began(envelope, since, not_before)
        return span

    def _fill(self, bed: str, episode: str, first: int, samples: Samples) -> None:
        end, live = first + len(samples), self._beds.live(episode, bed)
        trace = live.trace if live else None
        in_memory = trace and trace.in_memory(first) and end <= trace.end
        if trace and in_memory and words.written(trace.recent(first, end)).all():
            return
        # First, since samples that were stored before a crash are not taken again after it.
        self._note(episode, first, end, live.episode.bed if live else "")
        self._services.metrics.late_samples.inc(len(samples))
        if live is None:
            self._writer.save_samples(episode, first, words.from_samples(samples))
            return
        if end > live.trace.end:
            live.skip(end - live.trace.end)
        live.fill(first, samples)

    def _note(self, episode: str, first: int, end: int, bed: str = "") -> None:
        """Remember, across a restart too, what is still to be analysed."""
        old = self._stretches.get(episode)
        first, end = (min(first, old.first), max(end, old.end)) if old else (first, end)
        if old is None or (first, end) != (old.first, old.end):
            span = first, end
            if self._reviewing and self._reviewing[0] == episode:  # A crash would cut that short.
                span = min(first, self._reviewing[1].first), max(end, self._reviewing[1].end)
            topics.UNREVIEWED.save(self._writer, episode, span)
        self._stretches[episode] = _Stretch(first, end, time.monotonic(), bed)

    async def _review(self, episode_id: str, stretch: _Stretch) -> None:
        archive, services = self._services.archive, self._services
        if (trace := await self._copy(episode_id, stretch)) is None:
            raise sqlite3.OperationalError("the late samples are not on disk yet")
        start = max(0, stretch.first - HISTORY_SAMPLES)

        def read(reader: Reader) -> tuple[Episode | None, int, words.Rows]:
            end = min(trace.length(reader), stretch.end + AFTERMATH_SAMPLES)
            rows = trace.rows(reader, start, max(end, stretch.first))
            return reader.episode(episode_id), end, rows

        episode, end, rows = await archive.read(read)
        if episode is None:
            return
        history = words.to_samples(rows[: stretch.first - start])
        setup = AnalysisSetup.of(episode, services)
        resume = partial(setup.pipeline, history, stretch.first, [])
        pipeline = await _then_rest(services.workers.run(resume))
        run = AnalysisRun(episode_id, pipeline, setup, services)
        conditions: list[Condition] = []
        unsettled: tuple[TraceEvent, ...] = ()
        while run.position < end:
            stop = min(end, run.position + BATCH_SAMPLES)
            batch = words.to_samples(rows[run.position - start : stop - start])
            progress = await _then_rest(run.push(batch, with_events=stop == end))
            conditions += progress.update.conditions
            unsettled = progress.recent_events or ()
        if live := self._live(episode_id, stretch):
            live.counters.entries += 1
        else:
            self._writer.save_events(episode_id, unsettled)
            self._writer.compact(episode_id)
        await self._tell(episode, conditions, stretch.end / RATE_HZ)

    async def _tell(self, episode: Episode, conditions: list[Condition], end_s: float) -> None:
        archive = self._services.archive
        await archive.committed()
        told, anchors = await archive.read(lambda r: (r.alerts(episode.id), r.anchors(episode)))
        live = self._beds.live(episode.id, episode.bed)
        # The bed may be another woman's by now, and she must not be shown this.
        subject = live.subject if live else Subject(None, episode.ward, episode.id)
        whose = "" if live else f" in an ended episode of bed {episode.bed}"
        for history in histories(conditions):
            cause, until_s = history.gravest, cleared_s(history) or math.inf
            known = any(
                (alert.rule, alert.fetus) == (cause.rule, cause.fetus)
                and cause.since_s <= alert.raised_s <= until_s
                and PRIORITY_RANK[alert.priority] >= PRIORITY_RANK[cause.priority]
                for alert in told
            )
            expected = is_expected(episode, cause)
            if not (known or expected) and cause.since_s < end_s and cause.priority != "low":
                when = time.strftime("%H:%M", time.localtime(clock_time(anchors, cause.at_s)))
                message = f"Past, at {when}{whose}, found in signal that came late. {cause.message}"
                self._services.alerts.notice(subject, replace(cause, message=message), past=True)


async def _then_rest(work: Awaitable[_T]) -> _T:
    """Wait for the work, and then for as long again. The busier its thread, the longer that is."""
    began = time.monotonic()
    result = await work
    await asyncio.sleep(time.monotonic() - began)
    return result
