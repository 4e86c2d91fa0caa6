"""An episode that is in a bed now. Its trace is stored first, and then analysed."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from acquisition.samples import RATE_HZ, Samples
from monitor.analysis._antenatal.run import LATEST_SAMPLES, is_falling, start_of_test_s
from monitor.archive import rows as words
from monitor.archive._refiling import STEP_SAMPLES
from monitor.bed._analysis_run import HISTORY_SAMPLES
from monitor.bed._counters import ChangeCounters
from monitor.bed._heart_watch import BREAK_SAMPLES, HeartWatch
from monitor.bed._live_care import LiveCare, ReviewStatus
from monitor.bed._mother_watch import MotherWatch
from monitor.bed._splitting import refile
from monitor.bed._supervisor import AnalysisSupervisor
from monitor.bed._survey import first_heart, survey
from monitor.bed.services import Services
from monitor.bed.trace import KEPT_SAMPLES, LiveTrace
from monitor.domain import Alert, Annotation, Episode, Subject
from monitor.domain._antenatal import FALLING, AntenatalResult, AntenatalTest
from monitor.domain._authors import STATION
from monitor.domain._care import Care
from monitor.domain._life import Absence
from monitor.domain._vitals import readings_of


class LiveEpisode:
    """One woman's details, her `trace`, its `analysis`, and the `counters` that screens follow."""

    def __init__(self, episode: Episode, services: Services) -> None:
        self.episode = episode
        self.trace = LiveTrace(episode, services.archive)
        self.counters = ChangeCounters()
        self._services = services
        self.analysis = self._new_analysis()
        self.watch = HeartWatch()
        self.watch.configure(episode)
        self.care = LiveCare(Care())
        self.mother = MotherWatch(services.alerts, services.mother_limits)
        self.new_heart: Absence | None = None
        """The gap before a heart that began after the birth, where the episode is to be split."""
        self._first_heart: int | None = None
        """Where it is earlier than the watch knows, after a restart or a join."""
        self._writer = services.archive.writer

    @property
    def subject(self) -> Subject:
        return Subject(self.episode.bed, self.episode.ward, self.episode.id)

    @property
    def end_s(self) -> float:
        return self.trace.end / RATE_HZ

    @property
    def last_heartbeat(self) -> int:
        """The index after the last fetal rate, or 0 if there has been none."""
        return self.watch.last

    @last_heartbeat.setter
    def last_heartbeat(self, index: int) -> None:
        self.watch.last = index

    @property
    def confirmed_end(self) -> int:
        """How much of the trace is hers, whatever is answered and whoever is heard next."""
        if questions := self.episode.life.questions:
            return round(questions[0].from_s * RATE_HZ)
        return self.watch.earliest_cut(self.trace.end, self._services.station.absence_s)

    @property
    def monitored_from_s(self) -> float | None:
        """When a fetal heart was first heard, or None if none has been."""
        known = (self._first_heart, self.watch.first if self.watch.last else None)
        return min((index / RATE_HZ for index in known if index is not None), default=None)

    @property
    def review_status(self) -> ReviewStatus | None:
        """None on a ward that does not use reviews."""
        policy = self._services.review
        if policy is None or not policy.covers(self.episode.ward):
            return None
        expected = self.episode.state == "monitoring" and self.episode.life.in_labour is not False
        since_s = self.monitored_from_s if expected else None
        return self.care.status(since_s, self.end_s, policy.every_s)

    def set_care(self, care: Care) -> None:
        """Take the care entries as they are stored. The analysis learns of labour from them."""
        before = self.care.care.labour_starts
        self.care.set(care)
        if care.labour_starts > before:
            self.end_test()
            self.change_life(in_labour=True, revised=False)
        elif before and not care.labour_starts and self.episode.life.in_labour:
            self.change_life(in_labour=None, revised=False)
        self.counters.entries += 1
        self.counters.changes += 1

    def end_test(self) -> None:
        """End her latest antenatal test, if she has one. Ended in a fall, it is not met."""

        def ended(test: AntenatalTest) -> AntenatalTest:
            running = not test.is_over(self.end_s)
            falling = running and is_falling(test, self.latest(LATEST_SAMPLES))
            return (replace(test, objection=FALLING) if falling else test).ended_at(self.end_s)

        self._change_test(ended)

    def hears(self, within: int) -> bool:
        """Whether any of the last `within` samples has a fetal rate."""
        return self.watch.last > max(0, self.trace.end - within)

    def hears_on(self, channel: int, within: int) -> bool:
        """Whether any of the last `within` samples has a rate on fetal channel 1 or 2."""
        return bool(np.isfinite(self.latest(within).values[channel - 1]).any())

    def open_alerts(self) -> list[Alert]:
        return self._services.alerts.of_episode(self.episode.id)

    def latest(self, count: int = KEPT_SAMPLES) -> Samples:
        """The last samples of the trace, from memory."""
        end = self.trace.end
        return words.to_samples(self.trace.recent(max(0, end - min(count, KEPT_SAMPLES)), end))

    def time_of(self, index: int) -> float:
        """The Unix time of a recent sample."""
        return time.time() - (self.trace.end - index) / RATE_HZ

    def restore(self) -> None:
        """Carry on after a restart of the station. The outage becomes a gap."""
        outage, end = self.trace.restore(self.episode), self.trace.end
        reader, absence_s = self._services.archive.reader, self._services.station.absence_s
        self.watch.assume_heard(end)  # Until the trace has been read, which may fail.
        try:
            self.mother.add(readings_of(reader.annotations(self.episode.id)))
            self.trace.recall()
            self.watch = survey(reader, self.episode, end, absence_s, self.trace.stored, end).watch
            if self._services.review:
                self._first_heart = first_heart(self.trace.stored, end)
        finally:
            self.skip(outage)
            self.care.set(reader.care(self.episode.id))

    def lead_in(self, samples: Samples) -> None:
        """Keep what came before the first heartbeat. Looking for a heart is not losing one."""
        self.trace.append(samples)
        self.analysis.first_sample = self.trace.end

    def append(self, samples: Samples) -> None:
        """Add the next samples. A heart among them that ends a long absence becomes a question."""
        first, done = self.trace.end, 0
        self.analysis.note_care(self.care.care)
        self._change_test(lambda test: _begun(test, first, samples))
        for heart in self.watch.hear(first, samples, self._services.station.absence_s):
            gap = heart.absence(self.time_of(heart.back - len(samples)))
            if self.episode.born:
                self.new_heart = self.new_heart or gap
                continue
            # The question is stored before the samples that it is about.
            self.change_life(absences=(*self.episode.life.absences, gap))
            self.analysis.queue(first + done, samples[done : heart.back - first])
            done = heart.back - first
        if not self.episode.born:
            self.analysis.queue(first + done, samples[done:] if done else samples)
        self.counters.changes += 1
        self.trace.append(samples)
        self.trace.check_clock()

    def skip(self, count: int) -> None:
        """Add a gap of `count` samples, during which no device was heard."""
        # A gap longer than every window leaves them empty, so the rest of it can be jumped.
        if not self.episode.born:
            self.analysis.queue(self.trace.end, Samples.gap(min(count, HISTORY_SAMPLES)))
        self.counters.changes += 1
        self.trace.skip(count)

    def fill(self, first: int, samples: Samples) -> None:
        """Put samples that came late into the gap that was left for them."""
        self.trace.fill(first, samples)
        # After a split, her heart may turn out to have begun before it was heard live.
        if len(heard := np.flatnonzero(np.isfinite(samples.values[:2]).any(axis=0))):
            self.analysis.first_sample = min(self.analysis.first_sample, first + int(heard[0]))
        self.counters.fills += 1

    def catch_up_watch(self, surveyed: HeartWatch) -> None:
        """Late samples may hold a later heart than any that came live."""
        if surveyed.last > self.watch.last:
            self.watch = surveyed

    def refill_windows(self) -> None:
        """Let the live analysis take in samples that came late."""
        self.analysis.refill_windows()

    def absorb(self, other: "LiveEpisode", by: str = STATION) -> None:
        """Take the whole of another bed's trace, which ends now too, with its notes and alerts.

        The analysis starts again from the joined trace, so each sign is timed from its true onset.
        """
        position, other_position = self.analysis.position, other.analysis.position
        whole, other_whole = self.analysis.whole_position, other.analysis.whole_position
        first_sample = self.analysis.first_sample
        self.stop()
        self._writer.save_events(self.episode.id, self.analysis.unsettled_events())
        earlier = -(min(0, self.trace.end - other.trace.end) // STEP_SAMPLES) * STEP_SAMPLES
        if earlier:
            self._begin_earlier(earlier)
        shift, alerts = self.trace.end - other.trace.end, self._services.alerts
        alerts.refile(alerts.of_episode(other.episode.id), self.subject, shift / RATE_HZ, by)
        self._writer.join(other.episode.id, self.episode.id, shift)
        for follow in self._services.on_refile:
            follow(other.episode.id, 0, self.episode.id, shift)
        self.trace.join(other.trace)
        self._join_care(other, earlier, shift)
        self.mother.add(other.mother.readings, shift / RATE_HZ)
        self._join_lives(other, shift, by)
        if (fetus := other.episode.life.offset_fetus()) != self.episode.life.offset_fetus():
            life = self.episode.life.with_offset_on(fetus, shift / RATE_HZ)
            self.revise(replace(self.episode, life=life))
        first_sample = min(first_sample + earlier, other.analysis.first_sample + shift)
        position = min(position + earlier, other_position + shift)
        self._analyse_from(min(whole + earlier, other_whole + shift), position, first_sample)
        self.counters.fills += 1
        self.counters.entries += 1

    def hand_over(self, head: Episode, heir: Episode, gap: Absence) -> "LiveEpisode":
        """End as `head` at the gap, and return the `heir` with all that memory holds after it."""
        cut, back = round(gap.cut_s * RATE_HZ), round(gap.back_s * RATE_HZ)
        whole, position = self.analysis.whole_position, self.analysis.position
        if self.episode.born:
            whole = position = back
        self.stop()
        successor = LiveEpisode(heir, self._services)
        successor.trace.continue_from(self.trace, -cut)
        successor.watch = self.watch.shifted(-cut)
        successor.watch.configure(heir)
        successor.set_care(self.care.care.refiled(gap.cut_s, -gap.cut_s))
        successor.mother.add(self.mother.readings, -cut / RATE_HZ)
        successor._analyse_from(whole - cut, position - cut, back - cut)
        self.episode, self.trace.end = head, cut
        return successor

    def annotate(self, annotation: Annotation) -> None:
        stored = self.mother.take(annotation, self.episode, self.trace)
        self._writer.save_annotation(self.episode.id, stored)
        if annotation.kind == "mark":
            self._change_test(lambda test: test.with_mark(annotation.at_s))
        elif annotation.kind == "vitals":
            self.mother.review(self.episode, self.trace)
        self.counters.entries += 1
        self.counters.changes += 1

    def revise(self, episode: Episode) -> None:
        """Take new details or limits, which apply from the next sample."""
        if episode != self.episode:
            self._writer.save_episode(episode)
        self.episode = episode
        self.analysis.configure(episode)
        self.watch.configure(episode)
        self.counters.changes += 1

    def change_life(self, revised: bool = True, **changes: Any) -> None:
        """Unless `revised` is false, a write from a screen that showed the old life is refused."""
        if "off_monitor" in changes and (off := self.episode.life.off_monitor):
            changes["pauses"] = (*self.episode.life.pauses, off.cut_at(self.end_s))
        life, revision = replace(self.episode.life, **changes), self.episode.revision + revised
        self.revise(replace(self.episode, life=life, revision=revision))

    async def caught_up(self, slack: int = 0) -> None:
        """Wait until at most `slack` samples are left to analyse."""
        await self.analysis.caught_up(slack)

    def stop(self) -> None:
        """End the analysis."""
        self.analysis.stop()

    def _new_analysis(self) -> AnalysisSupervisor:
        return AnalysisSupervisor(
            self.episode, self.trace, self.counters, self._services, self._keep_results
        )

    def _keep_results(self, results: Iterable[AntenatalResult]) -> None:
        self._change_test(lambda test: test.with_results(results))

    def _change_test(self, change: Callable[[AntenatalTest], AntenatalTest]) -> None:
        """Change her latest antenatal test, if she has one. No screen is outdated by that."""
        tests = self.episode.life.antenatal_tests
        if tests and (changed := change(tests[-1])) != tests[-1]:
            self.change_life(antenatal_tests=(*tests[:-1], changed), revised=False)

    def _begin_earlier(self, count: int) -> None:
        """Make room before the trace, for signal from before her admission."""
        episode, old, by_s = self.episode, self.trace, count / RATE_HZ
        self.revise(
            replace(episode, started=episode.started - by_s, life=episode.life.shifted(by_s))
        )
        refile(episode.id, 0, self.episode, count, self._services)
        self.trace = LiveTrace(self.episode, self._services.archive)
        self.trace.continue_from(old, count)
        self.watch = self.watch.shifted(count)
        self._first_heart = None if self._first_heart is None else self._first_heart + count
        self.mother.shift(by_s)
        self.watch.configure(self.episode)

    def _join_care(self, other: "LiveEpisode", earlier: int, shift: int) -> None:
        """Her own entries are now `earlier` samples further on, and the other's `shift`."""
        theirs_s = other.monitored_from_s
        hearts_s = (self.monitored_from_s, None if theirs_s is None else theirs_s + shift / RATE_HZ)
        self._first_heart = min(
            (round(s * RATE_HZ) for s in hearts_s if s is not None), default=None
        )
        hers = self.care.care.refiled(0, earlier / RATE_HZ)
        self.care = LiveCare(hers)
        self.set_care(hers.with_entries(*other.care.care.refiled(0, shift / RATE_HZ).entries))

    def _join_lives(self, other: "LiveEpisode", shift: int, by: str) -> None:
        """Whoever joins the traces vouches for the time between them, and ends a pause."""
        if not other.watch.last:
            return
        absences = self.episode.life.absences + other.episode.life.shifted(shift / RATE_HZ).absences
        back = other.watch.first + shift
        if 0 < self.watch.last <= back - BREAK_SAMPLES:
            from_s, back_s = self.watch.last / RATE_HZ, back / RATE_HZ
            absences += (Absence(from_s, from_s, back_s, self.time_of(back), by),)
        if other.watch.last + shift > self.watch.last:
            self.watch = other.watch.shifted(shift)
        in_order = tuple(sorted(absences, key=lambda absence: absence.back_s))
        self.change_life(absences=in_order, off_monitor=None, revised=False)

    def _analyse_from(self, whole: int, position: int, first_sample: int) -> None:
        """Replace the analysis with one that has the trace from `whole` still to do.

        The rate limits have judged it up to `position`.
        """
        self.stop()
        self.analysis = self._new_analysis()
        self.analysis.first_sample = first_sample
        end = self.trace.end
        first = max(whole, first_sample, end - KEPT_SAMPLES)
        returns = (round(gap.back_s * RATE_HZ) for gap in self.episode.life.questions)
        for stop in sorted((*returns, position, end)):
            if first < stop and not self.episode.born:
                take = self.analysis.owe if stop <= position else self.analysis.queue
                take(first, words.to_samples(self.trace.recent(first, stop)))
                first = stop


def _begun(test: AntenatalTest, first: int, samples: Samples) -> AntenatalTest:
    """A test that waits begins with the first heartbeat, if these samples hold one."""
    from_s = start_of_test_s(samples, first) if test.waiting and test.ended_s is None else None
    return test if from_s is None else replace(test, from_s=from_s, waiting=False)
