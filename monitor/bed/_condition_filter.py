"""Leaves out the samples and the conditions that a birth or a pause explains, and no others."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from acquisition.samples import RATE_HZ, Samples
from monitor.domain import Condition, Episode
from monitor.domain._life import Life
from monitor.rules.wording import duration


def without_the_born(life: Life, first: int, samples: Samples) -> Samples:
    """Blank a born twin's channel for as long as its rate is no unborn baby's.

    What that probe hears afterwards is analysed, since it may have been moved to the other twin.
    """
    for birth in life.births:
        if (count := round(birth.ignored_until_s * RATE_HZ) - first) > 0:
            samples = Samples(samples.values.copy(), samples.flags)
            samples.values[birth.baby - 1, :count] = np.nan
    return samples


def is_expected(episode: Episode, cause: Condition) -> bool:
    """Whether something found in late samples is explained by a birth or a pause."""
    life, off = episode.life, episode.life.off_monitor
    born = [birth for birth in life.births if episode.born or birth.baby == cause.fetus]
    if born and cause.at_s >= max(birth.at_s for birth in born):
        return episode.born or _only_lost(cause)
    return _only_lost(cause) and off is not None and off.since_s <= cause.at_s < off.until_s


class ConditionFilter:
    """Holds back a signal loss while she is off the monitor, and raises it after if it lasts."""

    def __init__(self, life: Life) -> None:
        self._until = round(life.off_monitor.until_s * RATE_HZ) if life.off_monitor else 0
        self._held: dict[int, Condition] = {}
        self._overdue: set[tuple[int, float]] = set()

    @property
    def holds_back(self) -> bool:
        return bool(self._held)

    def hold_back(self, until: int, ended: Iterable[Condition]) -> None:
        self._until = until
        self._held |= {cause.fetus: cause for cause in ended}

    def forget(self) -> None:
        """A new analysis tells again whatever holds."""
        self._held.clear()

    def reworded(self, cause: Condition) -> Condition:
        """A loss that outlasted her time off the monitor goes on saying so."""
        overdue = _only_lost(cause) and (cause.fetus, cause.since_s) in self._overdue
        back = cause.evidence.get("signal_back")
        return _overdue(cause, cause.at_s) if overdue and not back else cause

    def let_through(
        self, found: Iterable[Condition], end: int, life: Life, hearts: int
    ) -> Iterator[Condition]:
        """The conditions to act on, now that the analysis of `hearts` hearts has reached `end`."""
        for cause in found:
            birth = next((birth for birth in life.births if birth.baby == cause.fetus), None)
            # Beside the other twin's heart, a born twin's probe is expected to be silent.
            expected = birth and (
                cause.at_s <= birth.ignored_until_s or (hearts > 1 and _only_lost(cause))
            )
            if cause.rule == "signal_loss":
                self._held.pop(cause.fetus, None)
            if cause.active and _only_lost(cause) and cause.at_s * RATE_HZ < self._until:
                self._held[cause.fetus] = cause
            elif not (cause.active and expected):
                yield cause
        if end >= self._until:
            held, self._held = self._held, {}
            self._overdue |= {(cause.fetus, cause.since_s) for cause in held.values()}
            yield from (_overdue(cause, end / RATE_HZ) for cause in held.values())


def _only_lost(cause: Condition) -> bool:
    return cause.rule == "signal_loss" and "last_fhr_bpm" not in cause.evidence


def _overdue(cause: Condition, now_s: float) -> Condition:
    """The loss as it stands now, and not as it stood when it was held back."""
    for_s = now_s - cause.since_s
    message = (
        f"Signal loss: little or no fetal heart rate for {duration(for_s)}, and her time off the"
        " monitor is over. Put her back on, or give her longer."
    )
    return replace(cause, at_s=now_s, message=message, evidence={"duration_s": for_s})
