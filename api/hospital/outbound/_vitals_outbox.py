"""The mother's vitals that one receiver is owed.

A reading can be entered late or struck out, so a position in the trace cannot say what is owed.
This outbox compares an episode's stored readings with those that it has sent. As with the periodic
observations, only an episode with a record number is sent, and a reading that may be another
woman's waits until somebody has said whose it is.
"""

import math
import time
from collections import deque
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from acquisition.samples import RATE_HZ
from api.hospital.news import VitalsNews
from api.hospital.outbound._episode_turns import EpisodeTurns, Track
from api.hospital.outbound.attempts import Attempts
from api.hospital.outbound.outbox import Delivery
from monitor.archive import Archive
from monitor.archive import _topics as topics
from monitor.archive.reader import Reader
from monitor.bed._live_episode import LiveEpisode
from monitor.config.hospital import Hl7Config
from monitor.domain import clock_time
from monitor.domain._vitals import readings_of


@dataclass(slots=True)
class _Track(Track):
    """`sent` says of each reading that went out whether its striking out has gone too.

    `read_at` is the episode's state when `ready` was made, and `held_s` is the first reading that
    had to wait then.
    """

    sent: dict[str, bool] = field(default_factory=dict)
    read_at: object = "never"
    held_s: float = math.inf
    ready: deque[VitalsNews] = field(default_factory=deque)

    @property
    def state(self) -> object:
        return self.live and (self.live.counters.entries, self.live.episode.revision)

    @property
    def hers_until_s(self) -> float:
        live = self.live
        if live is None or live.confirmed_end >= live.trace.end:
            return math.inf
        return live.confirmed_end / RATE_HZ

    @property
    def outdated(self) -> bool:
        return self.read_at != self.state or self.held_s < self.hers_until_s

    def may_owe(self) -> bool:
        return self.live is None or bool(self.ready) or self.outdated


class VitalsOutbox:
    """One receiver's readings, each episode's in order of time."""

    overdue_s = 0.0
    """A severe reading goes out as an alert, so these are never urgent."""

    def __init__(
        self,
        archive: Archive,
        live_episodes: Callable[[], Iterable[LiveEpisode]],
        config: Hl7Config,
        send: Callable[[VitalsNews], Awaitable[None]],
    ) -> None:
        self._archive, self._send = archive, send
        self._topic = topics.VITALS_SENT.of(config.name)
        stored = (_Track(key, sent) for key, sent in self._topic.load(archive.reader).items())
        self._turns = EpisodeTurns(stored, live_episodes, config.wards, _Track, _Track.may_owe)
        self._turns.survey()

    @property
    def owed(self) -> int:
        return sum(len(track.ready) for track in self._turns.tracks.values())

    async def next(self) -> Delivery | None:
        for track in self._turns.due():
            if track.outdated and not await self._read(track):
                return None
            if track.ready:
                self._turns.again(track)
                news = track.ready[0]
                reference = {"episode": track.episode, "reading": news.reading.id}
                send, settle = partial(self._send, news), partial(self._settle, track)
                return Delivery(send, settle, track.attempts, reference)
            if track.live is None and not track.outdated:
                self._turns.drop(track)
        return None

    def save(self) -> None:
        for episode, track in self._turns.take_unsaved():
            self._topic.save(self._archive.writer, episode, dict(track.sent) if track else None)

    async def _read(self, track: _Track) -> bool:
        """Find what the episode owes. False if the archive is behind."""
        state, until_s = track.state, track.hers_until_s
        try:
            if not await self._archive.committed():
                return False
            stored = await self._archive.read(partial(_readings, track.episode))
        except Exception:
            track.attempts.not_before = time.monotonic() + 60
            raise
        owed = [step for news in stored for step in _unsent(news, track.sent)]
        track.ready = deque(news for news in owed if news.reading.at_s < until_s)
        held = (news.reading.at_s for news in owed if news.reading.at_s >= until_s)
        track.read_at, track.held_s = state, min(held, default=math.inf)
        return True

    def _settle(self, track: _Track, _arrived: bool) -> None:
        reading = track.ready.popleft().reading
        track.sent[reading.id] = reading.struck is not None
        track.attempts = Attempts()
        self._turns.unsaved.add(track.episode)


def _unsent(news: VitalsNews, sent: Mapping[str, bool]) -> Iterator[VitalsNews]:
    """One that was struck out goes too, and is then taken back: an attempt that had no answer may
    have arrived, and a receiver can take back only what it has."""
    reading = news.reading
    if reading.id not in sent:
        yield replace(news, reading=replace(reading, struck=None))
    if reading.struck and not sent.get(reading.id):
        yield news


def _readings(episode_id: str, reader: Reader) -> list[VitalsNews]:
    """The readings of an identified episode, without the values that were doubted."""
    episode = reader.episode(episode_id)
    if episode is None or not episode.patient.record_number:
        return []
    anchors, found = reader.anchors(episode), []
    for reading in readings_of(reader.annotations(episode_id)):
        if sound := {n: value for n, value in reading.values.items() if n not in reading.doubts}:
            moment = clock_time(anchors, reading.at_s)
            found.append(VitalsNews(episode, replace(reading, values=sound), moment))
    return found
