"""The periodic observations that one receiver is owed.

They are made from the trace, so the outbox is one sample index for each episode, and an outage
of any length costs no memory. Once a woman has a record number, hers go from the start. A trace
that may be another woman's waits until somebody has said whose it is.
"""

import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Final

from acquisition.samples import RATE_HZ
from api.hospital.news import ObservationNews
from api.hospital.outbound._episode_turns import EpisodeTurns, Track
from api.hospital.outbound.attempts import Attempts
from api.hospital.outbound.outbox import Delivery
from api.hospital.outbound.periods import PERIODS_A_READ, STEP_SAMPLES, from_archive, from_memory
from monitor.archive import Archive
from monitor.archive import _topics as topics
from monitor.bed._live_episode import LiveEpisode
from monitor.config.hospital import Hl7Config
from monitor.domain import Episode

TOPIC: Final = topics.OBSERVATION_RECEIVERS.name


@dataclass(slots=True)
class _Track(Track):
    """Samples before `sent` are settled."""

    sent: int = 0
    ready: deque[ObservationNews] = field(default_factory=deque)


class ObservationOutbox:
    """The periodic observations for one receiver, made from the trace as they are sent."""

    overdue_s = 0.0
    """Observations are never urgent."""

    def __init__(
        self,
        archive: Archive,
        live_episodes: Callable[[], Iterable[LiveEpisode]],
        config: Hl7Config,
        period_s: int,
        send: Callable[[ObservationNews], Awaitable[None]],
    ) -> None:
        self._archive, self._send = archive, send
        self._period = period_s * RATE_HZ
        self._topic = topics.OBSERVATIONS_SENT.of(config.name)
        reader = archive.reader
        stored = (_Track(key, sent) for key, sent in self._topic.load(reader).items())
        self._turns = EpisodeTurns(stored, live_episodes, config.wards, _Track, self._behind)
        self._turns.survey()
        if config.name not in topics.OBSERVATION_RECEIVERS.load(reader):
            # A new receiver starts from the present.
            for track in self._turns.tracks.values():
                self._advance(track, track.sent + self._behind(track) * self._period)
            self.save()
            topics.OBSERVATION_RECEIVERS.save(archive.writer, config.name, True)

    @property
    def owed(self) -> int:
        return sum(map(self._behind, self._turns.tracks.values()))

    async def next(self) -> Delivery | None:
        for track in self._turns.due():
            if not self._behind(track):
                continue
            try:
                moved = bool(track.ready) or await self._prepare(track)
            except Exception:
                track.attempts.not_before = time.monotonic() + 60
                raise
            if moved:
                self._turns.again(track)
            if track.ready:
                news = track.ready[0]
                reference = {"episode": track.episode, "to_s": news.end / RATE_HZ}
                send, settle = partial(self._deliver, track, news), partial(self._settle, track)
                return Delivery(send, settle, track.attempts, reference)
        return None

    def save(self) -> None:
        for episode, track in self._turns.take_unsaved():
            self._topic.save(self._archive.writer, episode, track.sent if track else None)

    def _behind(self, track: _Track) -> int:
        """Whole periods. An ended episode counts as one until it has been read to its end."""
        if track.live is None:
            return int(track.episode in self._turns.tracks)
        return max(0, track.live.confirmed_end - track.sent) // self._period

    async def _prepare(self, track: _Track) -> bool:
        """False if there is nothing to read yet."""
        live, first, period = track.live, track.sent, self._period
        if live and live.analysis.lag_s > 1:
            return False
        if live and live.trace.end - first < period + STEP_SAMPLES and live.trace.in_memory(first):
            end, made = first + period, from_memory(live, first, first + period)
        else:
            if not await self._archive.committed():
                return False
            limit = first + min(self._behind(track), PERIODS_A_READ) * period if live else None
            end, made = await self._archive.read(
                lambda reader: from_archive(reader, track.episode, first, limit, period)
            )
        track.ready.extend(made)
        if end <= first:
            self._turns.drop(track)
        self._advance(track, first if made else end)
        return True

    async def _deliver(self, track: _Track, news: ObservationNews) -> None:
        # She may have been identified afresh while this waited.
        episode = track.live.episode if track.live else await self._stored(track, news.episode)
        if episode.patient.record_number:
            await self._send(replace(news, episode=episode))

    async def _stored(self, track: _Track, known: Episode) -> Episode:
        return await self._archive.read(lambda reader: reader.episode(track.episode)) or known

    def _settle(self, track: _Track, _arrived: bool) -> None:
        self._advance(track, track.ready.popleft().end)
        track.attempts = Attempts()

    def _advance(self, track: _Track, sent: int) -> None:
        track.sent = sent
        self._turns.unsaved.add(track.episode)
