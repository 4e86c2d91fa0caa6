"""The episodes that may owe a receiver something. They take turns, so none waits behind another.

Only an episode with a record number is followed, since a result must not be filed by its bed. It is
followed past its end, until its outbox drops it.
"""

import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Final, Generic, TypeVar

from api.hospital.outbound.attempts import Attempts
from monitor.bed._live_episode import LiveEpisode

_SEARCH_S: Final = 0.02
"""How long an alert can wait while episodes with nothing to send are read."""


@dataclass(slots=True)
class Track:
    """One episode's place in an outbox. `live` is None once the episode has ended."""

    episode: str
    live: LiveEpisode | None = field(default=None, kw_only=True)
    attempts: Attempts = field(default_factory=Attempts, kw_only=True)


_T = TypeVar("_T", bound=Track)


class EpisodeTurns(Generic[_T]):
    """Has the `tracks` by episode, and notes in `unsaved` which of them have changed or gone."""

    def __init__(
        self,
        stored: Iterable[_T],
        live_episodes: Callable[[], Iterable[LiveEpisode]],
        wards: Collection[str],
        begin: Callable[[str], _T],
        may_owe: Callable[[_T], object],
    ) -> None:
        self.tracks = {track.episode: track for track in stored}
        self.unsaved: set[str] = set()
        self._live_episodes, self._wards = live_episodes, wards
        self._begin, self._may_owe = begin, may_owe
        self._round: deque[_T] = deque()

    def survey(self) -> None:
        """Note new and ended episodes, and give a turn to each that may owe something."""
        present = {live.episode.id: live for live in self._live_episodes()}
        for key, live in present.items():
            in_ward = not self._wards or live.episode.ward in self._wards
            if key not in self.tracks and in_ward and live.episode.patient.record_number:
                self.tracks[key] = self._begin(key)
                self.unsaved.add(key)
        waiting = {track.episode for track in self._round}
        for key, track in self.tracks.items():
            track.live = present.get(key)
            if key not in waiting and self._may_owe(track):
                self._round.append(track)

    def due(self) -> Iterator[_T]:
        """Take the tracks whose turn it is, for as long as an alert can wait."""
        deadline = time.monotonic() + _SEARCH_S
        while self._round and time.monotonic() < deadline:
            if (track := self._round.popleft()).attempts.due:
                yield track

    def again(self, track: _T) -> None:
        """Give it another turn, after the others."""
        self._round.append(track)

    def drop(self, track: _T) -> None:
        self.tracks.pop(track.episode, None)
        self.unsaved.add(track.episode)

    def take_unsaved(self) -> list[tuple[str, _T | None]]:
        """What is to be stored. It surveys first, so none is missed while the receiver is down."""
        self.survey()
        unsaved, self.unsaved = self.unsaved, set()
        return [(episode, self.tracks.get(episode)) for episode in unsaved]
