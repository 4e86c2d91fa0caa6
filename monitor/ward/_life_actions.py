"""What people say of an episode's life: who it is, that she is off the monitor, and the birth."""

import time
from dataclasses import replace
from typing import Final

from acquisition.samples import RATE_HZ
from monitor.bed._heart_watch import BREAK_SAMPLES
from monitor.bed._lifecycle import Lifecycle
from monitor.bed._live_episode import LiveEpisode
from monitor.domain import Anchor, Annotation, Episode
from monitor.domain._life import Birth, OffMonitor, OffReason, Outcome, birth_mark
from monitor.ward._audited import LOOK_AGAIN, AuditedActions
from monitor.ward.refusals import ConflictError, InvalidError, NotFoundError

LONGEST_OFF_S: Final = 4 * 3600
_PROBES_OFF_S: Final = 180
"""Time to walk from the station to her room, and take the probes off."""
_IN_USE_SAMPLES: Final = 30 * RATE_HZ
_BIRTH_TIME_ERROR_S: Final = 60
"""People give the time of a birth in whole minutes."""
_CLOCKS_DIFFER_S: Final = 60
"""A time this far in the future was read from another clock, and means now."""


class LifeActions(AuditedActions):
    """Checks and audits each act. `Lifecycle` carries it out."""

    def confirm(
        self, user: str, episode: str, revision: int, same_woman: bool, back_s: float | None = None
    ) -> Episode:
        """Answer for the absence that ended at `back_s`, or for the oldest one.

        Returns the episode that is in the bed afterwards.
        """
        live = self._current(episode, revision)
        bed = self.bed(live.episode.bed)
        gap = next((g for g in live.episode.life.questions if back_s in (None, g.back_s)), None)
        if gap is None:
            raise ConflictError(f"that question is not open, or was answered {LOOK_AGAIN}")
        with self._archive.together():
            if same_woman:
                bed.lifecycle.confirm(gap, user)
                self._log(user, "confirm", live, "The same woman", {"back_s": gap.back_s})
            else:
                bed.lifecycle.split(gap, user)
                live = bed.live or live
                self._log(user, "confirm", live, "Not the woman before the gap", {"from": episode})
        return live.episode

    def take_off(
        self, user: str, episode: str, revision: int, reason: OffReason, duration_s: float
    ) -> Episode:
        """She is off the monitor for up to `duration_s`. Saying so again sets a new time."""
        live = self._current(episode, revision)
        if not 0 < duration_s <= LONGEST_OFF_S:
            raise InvalidError(f"she can be off the monitor for up to {LONGEST_OFF_S // 3600} h")
        if live.episode.born:
            raise ConflictError("the baby is born, so no signal is expected")
        until_s, until = live.end_s + duration_s, time.time() + duration_s
        grace_s = _PROBES_OFF_S if live.hears(_IN_USE_SAMPLES) else 0
        off = OffMonitor(reason, user, live.end_s, until_s, until, grace_s)
        with self._archive.together():
            self._lifecycle(live).pause(off)
            text = f"Off the monitor for up to {duration_s / 60:.0f} min: {reason}"
            self._log(user, "off monitor", live, text, {"reason": reason, "duration_s": duration_s})
        return live.episode

    def put_back(self, user: str, episode: str) -> Episode:
        """A signal is expected again. It asks for no revision, since it can only add alerts."""
        live = self._current(episode, None)
        if live.episode.state == "paused":
            self._lifecycle(live).resume(user, "ended by hand")
        return live.episode

    def set_birth(
        self,
        user: str,
        episode: Episode,
        anchors: tuple[Anchor, ...],
        revision: int,
        baby: int,
        born_at: float | None,
        outcome: Outcome,
    ) -> Episode:
        """Enter a birth, or correct one, in a present or an ended episode.

        With no `born_at` it is now, or stays as it was entered.
        """
        episode, live = self._present_or_past(episode, revision)
        if episode.origin == "upload":
            raise ConflictError("an upload has no clock by which to place a birth")
        if baby == 2 and not episode.patient.twins:
            raise ConflictError("she is not marked as having twins; correct her details first")
        old = next((birth for birth in episode.life.births if birth.baby == baby), None)
        if born_at is None and old is None and live is None:
            raise InvalidError("give the time of the birth, since the episode has ended")
        if old and born_at in (None, old.time):
            birth = replace(old, outcome=outcome)
        else:
            born_at = _not_in_the_future(born_at)
            at_s = _trace_time(episode, live, anchors, born_at)
            birth = old or _first_entry(user, live, baby, born_at, at_s)
            entered_s = max(at_s, birth.entered_s)
            birth = replace(birth, time=born_at, at_s=at_s, entered_s=entered_s, outcome=outcome)
        if live and old is None:
            self._check_first_entry(live, birth)
        with self._archive.together():
            self._mark(user, episode, live, baby, birth)
            details = {"baby": baby, "at_s": birth.at_s}
            action = "correct birth" if old else "birth"
            self._writer.audit(user, action, episode.bed, episode.id, details)
            if live and old is None:
                self._lifecycle(live).enter_birth(birth)
                return live.episode
            others = (each for each in episode.life.births if each is not old)
            return self._set_births(episode, live, sorted([*others, birth], key=lambda b: b.at_s))

    def undo_birth(self, user: str, episode: Episode, revision: int, baby: int) -> Episode:
        """Withdraw a birth. An episode that is still in its bed is monitored again."""
        episode, live = self._present_or_past(episode, revision)
        others = [birth for birth in episode.life.births if birth.baby != baby]
        if len(others) == len(episode.life.births):
            raise NotFoundError(f"no birth of baby {baby} has been entered")
        with self._archive.together():
            self._mark(user, episode, live, baby, None)
            if live is None:
                self._writer.audit(user, "undo birth", episode.bed, episode.id, {"baby": baby})
                return self._set_births(episode, None, others)
            self._lifecycle(live).undo_birth(baby)
            self._log(user, "undo birth", live, "A birth was entered by mistake", {"baby": baby})
        return live.episode

    def _lifecycle(self, live: LiveEpisode) -> Lifecycle:
        return self.bed(live.episode.bed).lifecycle

    def _present_or_past(
        self, episode: Episode, revision: int
    ) -> tuple[Episode, LiveEpisode | None]:
        if episode.ended is None:
            live = self._current(episode.id, revision)
            return live.episode, live
        self._check_past(episode, revision)
        return episode, None

    def _check_first_entry(self, live: LiveEpisode, birth: Birth) -> None:
        episode = live.episode
        twins, births = episode.patient.twins, (*episode.life.births, birth)
        # While only the rate limits run there is no reading, and each probe counts as a heart.
        hearts = len(live.analysis.readings) or sum(live.hears_on(n, BREAK_SAMPLES) for n in (1, 2))
        if not twins and hearts > 1 and live.hears(BREAK_SAMPLES):
            raise ConflictError(
                "two hearts have been heard; mark her as having twins, or take the probes off first"
            )
        # A heart that came back after the last birth cannot be hers, which answers the question.
        last_s = max(each.at_s for each in births)
        if len(births) <= twins or any(gap.back_s <= last_s for gap in episode.life.questions):
            self._confirmed(live)

    def _set_births(
        self, episode: Episode, live: LiveEpisode | None, births: list[Birth]
    ) -> Episode:
        if live:
            live.change_life(births=tuple(births))
            return live.episode
        return self._revise_past(episode, life=replace(episode.life, births=tuple(births)))

    def _mark(
        self, user: str, episode: Episode, live: LiveEpisode | None, baby: int, birth: Birth | None
    ) -> None:
        """The trace shows each birth once, where it now stands. The audit keeps the changes."""
        key = birth_mark(baby)
        self._writer.delete_annotation(episode.id, key)
        if birth:
            text = _in_words(birth, episode.patient.twins)
            mark = Annotation(key, "episode", birth.at_s, time.time(), text, user)
            self._writer.save_annotation(episode.id, mark)
        if live:
            live.counters.fills += 1  # The mark may be far back, so screens fetch it all again.
            live.counters.entries += 1


def _not_in_the_future(born_at: float | None) -> float:
    now = time.time()
    if born_at is not None and born_at > now + _CLOCKS_DIFFER_S:
        raise InvalidError("that time is in the future")
    return now if born_at is None else min(born_at, now)


def _trace_time(
    episode: Episode, live: LiveEpisode | None, anchors: tuple[Anchor, ...], moment: float
) -> float:
    """The second of the trace at which the clock read `moment`."""
    if live:
        anchor = Anchor(live.end_s, time.time())
    else:
        anchor = next((each for each in reversed(anchors) if each.time <= moment), anchors[0])
    at_s = anchor.at_s + moment - anchor.time
    if moment < episode.started - _CLOCKS_DIFFER_S and at_s < 0:
        raise InvalidError("that time is before this episode began")
    return max(0.0, round(at_s * RATE_HZ) / RATE_HZ)


def _first_entry(
    user: str, live: LiveEpisode | None, baby: int, born_at: float, at_s: float
) -> Birth:
    """A birth with what is noted only once: who entered it, when, and what its probe heard."""
    if live is None:
        return Birth(baby, born_at, at_s, at_s, user)
    # A probe that is in use may have been moved to the other twin since the birth.
    in_use = live.hears_on(baby, _IN_USE_SAMPLES)
    until_s = min(live.end_s, at_s + _BIRTH_TIME_ERROR_S) if in_use else live.end_s
    return Birth(baby, born_at, at_s, live.end_s, user, ignored_until_s=until_s)


def _in_words(birth: Birth, twins: bool) -> str:
    outcome = birth.outcome
    parts = [f"Twin {birth.baby} born" if twins else "Born"]
    if outcome.cord_ph is not None:
        parts.append(f"cord pH {outcome.cord_ph:.2f}")
    for minute, score in ((1, outcome.apgar_1_min), (5, outcome.apgar_5_min)):
        if score is not None:
            parts.append(f"Apgar {score} at {minute} min")
    return ", ".join(parts)
