"""The first stage of the analysis: whose rate each channel carries, and the limits on that rate.

It judges every sample, and needs nothing from the slower analysis. So it can go on alone when that
fails, and a bradycardia still sounds.
"""

import math
from collections.abc import Sequence
from typing import Final

import numpy as np

from acquisition._fetal_channels import Channels, route
from acquisition.samples import RATE_HZ, Samples
from dsp._compiler import compiled
from monitor.domain import TREND_STEP_S, Condition, Update
from monitor.rules.limit_rules import LimitRules
from monitor.rules.limits import Limits

_ROUTE: Final = compiled()(route)
_STEP: Final = TREND_STEP_S * RATE_HZ
_UNDECLARED_TWIN_S: Final = 1800
"""A second heart that the ward never declared is missed for this long, then taken as removed,
unless it was last heard beyond its limits."""


class RateStage:
    """Routes samples into `block`, one step at a time, and runs the limit `rules` over them.

    `position` counts samples. `twins` is whether there are two fetuses, declared or heard, and
    `watched` has the numbers of those that are being monitored. `present` says for each channel
    whether the last whole step held any value.
    """

    def __init__(self, limits: Limits, twins: bool) -> None:
        self.rules = LimitRules(limits)
        self.block = Samples.gap(_STEP)
        self.position = 0
        self.twins = twins
        self.watched: list[int] = []
        self.present = [False] * len(self.block.values)
        self.first_heartbeat = 0
        """Before this sample the heart was still being looked for, and so was not lost."""
        self._channels = Channels(twins, _ROUTE)
        self._heard_s = [0.0, 0.0]
        self._last_heard_slow = [False, False]
        self._assign_channels()

    def configure(self, limits: Limits, twins: bool) -> None:
        """Go on with other limits, or another declaration of twins."""
        self.rules.configure(limits)
        self._channels.declare(twins)
        self._assign_channels()

    def push(self, samples: Samples) -> Update:
        """Take the next samples, however many, with no other stage behind this one."""
        conditions: list[Condition] = []
        start = 0
        while start < len(samples):
            start = self.take(samples, start, conditions)
        return Update(tuple(conditions))

    def take(self, samples: Samples, start: int, conditions: list[Condition]) -> int:
        """Take samples from `start` up to the end of a step, and return where that leaves off."""
        block, filled = self.block, self.position % _STEP
        stop = min(_STEP, filled + len(samples) - start)
        end = start + stop - filled
        block.values[:, filled:stop] = samples.values[:, start:end]
        block.flags[filled:stop] = samples.flags[start:end]
        self._channels.route(block, filled, stop)
        first = self.position - filled
        judged = max(filled, self.first_heartbeat - first)
        conditions += self.rules.follow(block, judged, stop, first, self.twins)
        self.position += end - start
        if stop == _STEP:
            highest = np.fmax.reduce(block.values, axis=1).tolist()
            self.present = [not math.isnan(value) for value in highest]
            self._note_heard([0 if present else None for present in self.present[:2]])
        return end

    def quiet_until(self) -> int:
        """The index of the first sample that may end a step or change a condition."""
        to_step = _STEP - 1 - self.position % _STEP
        return self.position + min(to_step, self.rules.quiet_samples(self.position))

    def standing(self) -> tuple[Condition, ...]:
        """The limit rules that hold, with their present numbers."""
        return tuple(self.rules.standing(self.position, self.twins))

    def pass_over(self, empty: Samples) -> list[Condition]:
        """Take whole steps that hold no signal, all at once."""
        first, self.position = self.position, self.position + len(empty)
        return self.rules.follow(
            _own_copy(empty), max(0, self.first_heartbeat - first), len(empty), first, self.twins
        )

    def resume(
        self, history: Samples, end: int, holding: Sequence[Condition]
    ) -> tuple[Samples, list[Condition]]:
        """Stand at sample `end`, with `holding` active and the spells of `history` under way.

        Returns the routed history up to the last whole step, and the changes that it shows.
        """
        count, filled = len(history), end % _STEP
        first = -(count - filled) % _STEP
        history, stop = _own_copy(history, gap=first), first + count
        if len(named := {condition.fetus for condition in holding} & {1, 2}) == 1:
            self._channels.settle(*named)
        self._channels.route(history, first, stop)
        self.position = end
        heard = history.values[:2, ::-1] > 0
        self._note_heard([int(row.argmax()) // _STEP if row.any() else None for row in heard])
        past = self.rules.follow(history, first, stop, end - stop, self.twins)
        self.rules.restore(holding)
        for condition in holding:
            if condition.rule == "bradycardia" and condition.fetus in (1, 2):
                self._last_heard_slow[condition.fetus - 1] = True
        self._assign_channels()

        if len(history) < filled:
            history = Samples.join([Samples.gap(_STEP), history])
        stepped, tail = history[: len(history) - filled], history[len(history) - filled :]
        self.block.values[:, :filled], self.block.flags[:filled] = tail.values, tail.flags
        return stepped, past

    def _note_heard(self, steps_ago: Sequence[int | None]) -> None:
        """Learn how many steps ago each fetal channel was last heard; None if not lately."""
        for row, steps in enumerate(steps_ago):
            if steps is not None:
                self._heard_s[row] = self.position / RATE_HZ - steps * TREND_STEP_S
                self._last_heard_slow[row] = self.twins and bool(
                    self.rules.holds("bradycardia", row + 1) or self.rules.excursion(row + 1)
                )
        self._assign_channels()

    def _assign_channels(self) -> None:
        """Decide for whom a lost signal is a fault. Never mid-step, or chunking would matter."""
        channels = self._channels
        self.twins = channels.twins
        if self.twins:
            watched = [
                row + 1
                for row, heard_s in enumerate(self._heard_s)
                if channels.declared
                or max(self._heard_s) - heard_s < _UNDECLARED_TWIN_S
                or self._last_heard_slow[row]
            ]
        else:
            watched = [channels.home]
        if watched != self.watched:
            self.watched, self.rules.watched[:] = watched, (1 in watched, 2 in watched)


def warm_up() -> None:
    """Compile, or load from the cache, the few kernels that the rate limits need."""
    RateStage(Limits(), twins=True).push(Samples.of(np.full(_STEP, 140.0), 120))


def _own_copy(samples: Samples, gap: int = 0) -> Samples:
    """Contiguous, writable and of the usual types, so that no kernel is compiled a second time.

    It begins with `gap` samples of no signal.
    """
    count, missing = gap + len(samples), Samples.gap(gap)
    own = Samples(np.empty((len(samples.values), count)), np.empty(count, np.uint16))
    own.values[:, :gap], own.flags[:gap] = missing.values, missing.flags
    own.values[:, gap:], own.flags[gap:] = samples.values, samples.flags
    return own
