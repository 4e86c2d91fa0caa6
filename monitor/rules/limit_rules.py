"""Bradycardia, tachycardia and signal loss: the rules that decide on the very sample.

They read the rate as it was received. A stretch that seems to be the mother's still raises them,
because a real bradycardia can look the same; it is only not believed when it shows a recovery.
Each rule has milder and graver stages, which make one alert. `_stages.py` explains their timing.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Samples
from monitor.domain import PRIORITY_RANK, Condition, Details, Priority
from monitor.domain._findings import RateExcursion
from monitor.domain._shape import Shape
from monitor.rules import _limit_wording as words
from monitor.rules._calls import AT_THE_BED_S, LossCalls, slow_rate_before
from monitor.rules._concern import BURDEN_STEPS_BPM
from monitor.rules._crossed_twins import CrossedTwins
from monitor.rules._limit_wording import mean_of
from monitor.rules._stages import UNTIMED, Stage, Timing, stages
from monitor.rules.limits import Limits
from monitor.rules.spells import RATE_SPELLS, SPELL, Spells, follow, quiet_samples
from monitor.rules.wording import addressed

_STAGES: Final = stages(Limits())
_ROW: Final = {name: row for row, name in enumerate(_STAGES)}
_OF_RULE: Final = {
    rule: [name for name, stage in _STAGES.items() if stage.rule == rule]
    for rule in ("bradycardia", "tachycardia", "signal_loss")
}
_NEEDS: Final = {name: stage.needs for name, stage in _STAGES.items() if stage.needs}
_LONG: Final = 60 * RATE_HZ
"""Over this many samples, it pays to ask first whether a channel can be passed over."""
_RECOVERING_S: Final = 15
_BEYOND_BPM: Final = 5
_BORDERLINE_BPM: Final = 7


class LimitRules:
    """The limit rules of one bed. `watched` says which channels stand for a fetus."""

    def __init__(self, limits: Limits) -> None:
        self._stages, fresh = _under(limits)
        self._spells = fresh.copy()
        # Views of the spells, since making one costs more than reading it.
        self._holds, self._armed = self._spells["holds"], self._spells["armed"]
        self._beyond = self._spells["beyond"]
        self._doubted = np.zeros(2, dtype=np.bool_)
        self._shapes = [Shape(), Shape()]
        self._crossed_twins = CrossedTwins()
        self._told: dict[tuple[str, int], Condition] = {}
        self._loss_calls = (LossCalls(), LossCalls())
        self.watched = np.array([True, False])
        for fetus in (1, 2):
            self._arm(fetus)

    def configure(self, limits: Limits) -> None:
        """Use new limits. A spell under way keeps its onset if it is beyond its new limit too."""
        known, (self._stages, fresh) = self._stages, _under(limits)
        if self._stages is known:
            return
        before = self._spells["limit"].copy()
        for name in Timing._fields:
            self._spells[name] = fresh[name]
        for fetus, k in itertools.product(range(2), range(RATE_SPELLS)):
            spell = self._spells[fetus, k]
            if spell["beyond"] and not spell["holds"] and spell["limit"] != before[fetus, k]:
                rates_bpm = (spell["last"], mean_of(spell))
                if any(spell["side"] * (rate - spell["limit"]) <= 0 for rate in rates_bpm):
                    spell["beyond"] = 0
        for fetus in (1, 2):
            self._arm(fetus)

    def note_shape(self, fetus: int, shape: Shape) -> None:
        """Learn the baseline, and whether the signal is thought to be false."""
        known, self._shapes[fetus - 1] = self._shapes[fetus - 1], shape
        miscounted = shape.doubt is not None and shape.doubt.true_bpm is not None
        self._doubted[fetus - 1] = miscounted or (shape.false_s > 0 and shape.false_confirmed)
        if shape is not known:
            self._arm(fetus)

    def note_sound(self, fetus: int, at_s: float) -> None:
        """Learn that another rule has called somebody to the bed."""
        self._loss_calls[fetus - 1].called_s = at_s
        self._spell(fetus, "longer_loss")["not_before"] = (at_s + AT_THE_BED_S) * RATE_HZ

    def _arm(self, fetus: int) -> None:
        """Accelerations alone can keep a healthy rate over 160 bpm for half of the time."""
        shape = self._shapes[fetus - 1]
        baseline_bpm, lively = shape.baseline_bpm or np.nan, shape.lively
        for name, needs in _NEEDS.items():
            timing = self._stages[name].timing
            beyond_bpm = timing.side * (baseline_bpm - timing.limit)
            if needs == "baseline":
                broken_up = timing.side < 0 or shape.burden_10_min.depth_bpm >= BURDEN_STEPS_BPM[0]
                armed = beyond_bpm > _BEYOND_BPM and broken_up and not lively
            else:
                armed = not (lively and abs(beyond_bpm) <= _BORDERLINE_BPM)
            self._armed[fetus - 1, _ROW[name]] = armed

    def follow(
        self, samples: Samples, start: int, stop: int, offset: int, twins: bool
    ) -> list[Condition]:
        """What changed over `samples[start:stop]`; `offset` is the index of `samples[0]`."""
        conditions: list[Condition] = []
        values = (
            self._crossed_twins.by_heart(samples.values, start, stop) if twins else samples.values
        )
        spells = self._spells
        if stop - start > _LONG and self._has_no_second(values[1, start:stop]):
            spells = spells[:1]
        while start < stop:
            start, changed = follow(
                spells,
                values,
                samples.flags,
                start,
                stop,
                offset,
                twins,
                self.watched,
                self._doubted,
            )
            if changed:
                rates_bpm = values[:2, start - 1]
                rates_bpm = np.where(np.isnan(rates_bpm), rates_bpm[::-1], rates_bpm)
                for rule, fetus in itertools.product(_OF_RULE, (1, 2)):
                    rate_bpm = float(rates_bpm[fetus - 1])
                    conditions += self._change(rule, fetus, offset + start, rate_bpm, twins)
        return conditions

    def quiet_samples(self, position: int) -> int:
        """How many samples from `position` on can change no condition, whatever their values."""
        return quiet_samples(self._spells, position, self.watched)

    def spell(self, rule: str, fetus: int) -> RateExcursion | None:
        """The gravest stage of bradycardia or tachycardia that holds."""
        if (rule, fetus) not in self._told or not (name := self._stage(rule, fetus)):
            return None
        return _as_seen(self._spell(fetus, name), _STAGES[name].priority)

    def excursion(self, fetus: int) -> RateExcursion | None:
        """The spell under way beyond a high-priority limit, of whatever length.

        Between paroxysms it is the time that they have added up to, so that no pause reads normal.
        """
        beyond = self._beyond[fetus - 1].tolist()
        if beyond[_ROW["fall"]]:
            return _as_seen(self._spell(fetus, "fall"), "high")
        if count := beyond[_ROW["recurring_surge"]]:
            surges = self._spell(fetus, "recurring_surge")
            if surges["returns"]:
                return RateExcursion("high", count / RATE_HZ, float(surges["last"]))
        return _as_seen(self._spell(fetus, "surge"), "high") if beyond[_ROW["surge"]] else None

    def holds(self, rule: str, fetus: int) -> bool:
        """Whether the rule holds. For `signal_loss`, whether the signal is still lost."""
        stage = (rule, fetus) in self._told and self._stage(rule, fetus)
        return bool(stage) and stage != "poor_signal"

    def fall_due_s(self, fetus: int, position: int) -> float | None:
        """The time left until a fall under way is a bradycardia; None without a fall."""
        if not self._beyond[fetus - 1, _ROW["fall"]]:
            return None
        fall = self._spell(fetus, "fall")
        return float(fall["onset"] + fall["delay"] - position) / RATE_HZ

    def standing(self, position: int, twins: bool) -> Iterator[Condition]:
        """The conditions that hold, worded for sample `position`. It changes nothing."""
        now_s = position / RATE_HZ
        for (rule, fetus), told in self._told.items():
            if not (stage := self._stage(rule, fetus)) or self._spell(fetus, stage)["seen"] < 2:
                continue
            spell = self._spell(fetus, stage)
            onset_s = int(spell["onset"]) / RATE_HZ
            if told.technical:
                last_bpm = told.evidence.get("last_fhr_bpm")
                message, evidence = words.of_loss(stage, spell, now_s - onset_s, last_bpm)
            elif (back_s := int(spell["within"]) / RATE_HZ) >= _RECOVERING_S:
                doubted = bool(self._doubted[fetus - 1] or self._shapes[fetus - 1].false_s)
                message, evidence = words.of_recovery(rule, spell, back_s, doubted)
            else:
                message, evidence = words.of_rate(
                    rule, spell, self._shapes[fetus - 1], now_s - onset_s
                )
            message = addressed(message, fetus, twins)
            yield replace(told, at_s=now_s, message=message, evidence=evidence)

    def restore(self, holding: Sequence[Condition]) -> None:
        """After following a history, hold just these; any other spell that holds is told anew."""
        self._told = {
            (condition.rule, condition.fetus): condition
            for condition in holding
            if condition.rule in _OF_RULE and condition.fetus in (1, 2)
        }
        for fetus, (rule, names) in itertools.product((1, 2), _OF_RULE.items()):
            told = self._told.get((rule, fetus))
            for name in names:
                graver = (
                    told and PRIORITY_RANK[_STAGES[name].priority] > PRIORITY_RANK[told.priority]
                )
                if told is None or graver:
                    self._spell(fetus, name)["holds"] = 0
            if told:
                alike = [name for name in names if _STAGES[name].priority == told.priority]
                if not any(self._spell(fetus, name)["holds"] for name in alike):
                    plain = [name for name in alike or names if not _STAGES[name].timing.breaks]
                    _hold(self._spell(fetus, plain[-1]), told)
            if rule == "signal_loss" and told is None:
                self._loss_calls[fetus - 1].forget_losses()

    def adopt(self, holding: Sequence[Condition]) -> None:
        """Hold what other limit rules have told of the same trace, if these found otherwise."""
        theirs = {(c.rule, c.fetus): c.priority for c in holding if is_of_a_limit(c)}
        if theirs != {key: told.priority for key, told in self._told.items()}:
            self.restore(holding)

    def _has_no_second(self, fhr2_bpm: NDArray[np.float64]) -> bool:
        """Whether these rates can neither begin a spell of the second fetus nor move one on."""
        return not (self.watched[1] or self._beyond[1].any()) and bool(np.isnan(fhr2_bpm).all())

    def _spell(self, fetus: int, stage: str) -> np.void:
        spell: np.void = self._spells[fetus - 1, _ROW[stage]]
        return spell

    def _stage(self, rule: str, fetus: int) -> str | None:
        """The gravest stage that holds."""
        holds = self._holds[fetus - 1].tolist()
        return next((name for name in _OF_RULE[rule] if holds[_ROW[name]]), None)

    def _change(
        self, rule: str, fetus: int, position: int, rate_bpm: float, twins: bool
    ) -> list[Condition]:
        told, stage = self._told.get((rule, fetus)), self._stage(rule, fetus)
        now_s, technical = position / RATE_HZ, rule == "signal_loss"
        if stage == "poor_signal" and not self.watched[fetus - 1]:
            spell = self._spell(fetus, stage)
            stage, spell["holds"], spell["beyond"] = None, 0, 0
        if stage is None:
            if told is None:
                return []
            priority, since_s = told.priority, told.since_s
            mildest = self._spell(fetus, _OF_RULE[rule][-1])
            now_bpm = rate_bpm if self.watched[fetus - 1] else None
            message, evidence = words.of_end(rule, mildest, now_s - since_s, now_bpm)
            self._forget(rule, fetus)
        else:
            spell, priority = self._spell(fetus, stage), _STAGES[stage].priority
            since_s = int(spell["onset"]) / RATE_HZ
            if technical:
                priority, message, evidence = self._loss(stage, fetus, now_s - since_s, told)
            else:
                message, evidence = words.of_rate(
                    rule, spell, self._shapes[fetus - 1], now_s - since_s
                )
            back = evidence.get("signal_back")
            if told and (told.priority, told.evidence.get("signal_back")) == (priority, back):
                return []
            since_s = min(since_s, told.since_s) if told else since_s
        message = addressed(message, fetus, twins)
        active = stage is not None
        condition = Condition(
            rule, fetus, priority, technical, active, now_s, since_s, message, evidence
        )
        if active:
            self._told[rule, fetus] = condition
            if not technical:
                self.note_sound(fetus, now_s)
        return [condition]

    def _forget(self, rule: str, fetus: int) -> None:
        """The time that an alert has told of must not count towards the next one."""
        del self._told[rule, fetus]
        for name in _OF_RULE[rule]:
            if _STAGES[name].timing.breaks:
                self._spell(fetus, name)["beyond"] = 0

    def _loss(
        self, stage: str, fetus: int, for_s: float, told: Condition | None
    ) -> tuple[Priority, str, Details]:
        spell, priority, last_bpm = self._spell(fetus, stage), _STAGES[stage].priority, None
        if stage != "poor_signal":
            last_bpm = slow_rate_before(spell, self._spell(fetus, "fall"))
            priority = self._loss_calls[fetus - 1].priority(
                "medium" if told and told.priority == "medium" else priority,
                int(spell["onset"]) / RATE_HZ + for_s,
                self._shapes[fetus - 1],
                may_wait=stage == "long_loss" and not (told and told.priority == "medium"),
                lost_slow=last_bpm is not None,
            )
        return priority, *words.of_loss(stage, spell, for_s, last_bpm)


@lru_cache(maxsize=16)
def _under(limits: Limits) -> tuple[Mapping[str, Stage], Spells]:
    """The stages under these limits, and their spells before any signal. Beds share both."""
    staged, spells = stages(limits), np.zeros((2, len(_STAGES)), dtype=SPELL)
    spells["armed"] = 1
    table = np.array([stage.timing for stage in staged.values()])
    for name, column in zip(Timing._fields, table.T, strict=True):
        spells[name] = column if name in UNTIMED else column * RATE_HZ
    return staged, spells


def is_of_a_limit(condition: Condition) -> bool:
    """Whether these rules decide it."""
    return condition.rule in _OF_RULE


def _as_seen(spell: np.void, priority: Priority) -> RateExcursion:
    return RateExcursion(
        priority, int(spell["last_at"] + 1 - spell["onset"]) / RATE_HZ, mean_of(spell)
    )


def _hold(spell: np.void, told: Condition) -> None:
    if not spell["beyond"]:
        spell["onset"], spell["against"] = round(told.since_s * RATE_HZ), 0
        spell["last_at"] = round(told.at_s * RATE_HZ) - 1
        spell["beyond"] = spell["seen"] = 1
        spell["total"] = spell["last"] = spell["limit"]
    spell["holds"] = 1
