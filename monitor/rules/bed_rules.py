"""The rules of the whole bed: the mother's contractions, both twins and the monitor's settings."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Final, Protocol

from acquisition.samples import RATE_HZ, Flag
from dsp.morphology._event_times import PEAK_S
from dsp.morphology.events import Contraction
from monitor.domain import TREND_STEP_S, Condition
from monitor.domain._findings import Findings
from monitor.domain._life import offset_channel_name
from monitor.rules._rule_state import ABSENT, UNKNOWN, RuleState, Sign, Verdict
from monitor.rules.limits import Limits
from monitor.rules.wording import duration

_PERIOD_S: Final = 600
_LONG_CONTRACTION_S: Final = 180
"""FIGO 2015 gives 45 to 120 s for a contraction."""
_LONG_CONTRACTION_HEIGHT: Final = 30
"""A lower one is mostly the toco's drift, whose edges cannot be told from a contraction's."""
_HEARD: Final = attrgetter("heard")


class _Uterus(Protocol):
    """What the rules need to know of the contractions, up to sample `position`."""

    position: int
    contractions_per_10_min: float | None
    raised_tone_s: int

    def contractions(self) -> tuple[Contraction, ...]: ...


class BedRules:
    """The rules that concern the whole bed. Their conditions have fetus 0."""

    def __init__(self) -> None:
        self.offset_fetus = 0
        """The channel that carries the monitor's twin offset, or 0 if nobody has said."""
        self.watches = (
            RuleState("tachysystole", 0, clearing_s=_PERIOD_S),
            RuleState("twin_coincidence", 0, clearing_s=60, technical=True),
            RuleState("twin_offset", 0, clearing_s=TREND_STEP_S, technical=True),
            RuleState("long_contraction", 0, clearing_s=60),
        )

    def judge(
        self, tracker: _Uterus, fetuses: Sequence[Findings], flags: int, limits: Limits
    ) -> Iterator[Condition]:
        """The changes at this step, whose last sample had these `flags`."""
        now_s = tracker.position / RATE_HZ
        contractions = None if tracker.contractions_per_10_min is None else tracker.contractions()
        held = self.watches[0].told is not None
        verdicts = (
            tachysystole(contractions, now_s, limits.tachysystole_per_10_min, held),
            twin_coincidence(fetuses, limits),
            twin_offset(flags, self.offset_fetus),
            _long_contraction(contractions, tracker.raised_tone_s, now_s),
        )
        for watch, verdict in zip(self.watches, verdicts, strict=True):
            if (watch.told or type(verdict) is Sign) and (
                condition := watch.update(verdict, now_s, False)
            ):
                yield condition


def tachysystole(
    contractions: Sequence[Contraction] | None, now_s: float, limit: float, held: bool
) -> Verdict:
    """FIGO 2015: over the limit in two 10 min periods running, or on average over 30 min.

    `contractions` is None without a toco signal. By itself the sign is silent.
    """
    if contractions is None:
        return UNKNOWN
    last = bisect_right(contractions, now_s - _PERIOD_S, key=PEAK_S)
    second = bisect_right(contractions, now_s - 2 * _PERIOD_S, key=PEAK_S)
    third = bisect_right(contractions, now_s - 3 * _PERIOD_S, key=PEAK_S)
    lately = len(contractions) - last
    if lately > limit and last - second > limit:
        periods, count = 2, len(contractions) - second
    elif len(contractions) - third > 3 * limit:
        periods, count = 3, len(contractions) - third
    else:
        return UNKNOWN if held and lately > limit else ABSENT
    for_s = periods * _PERIOD_S
    message = (
        f"Tachysystole: {count} contractions in {duration(for_s)}, "
        f"{count / periods:.1f} every 10 min."
    )
    return Sign("low", for_s, message, {"contractions_per_10_min": round(count / periods, 1)})


def _long_contraction(
    contractions: Sequence[Contraction] | None, raised_s: float, now_s: float
) -> Verdict:
    """It stays for 10 min after its end. It is silent, since a belt that moved looks the same."""
    if contractions is None:
        return UNKNOWN
    for_s = raised_s
    for each in contractions[-6:]:
        if each.end_s - each.start_s > _LONG_CONTRACTION_S and each.end_s > now_s - _PERIOD_S:
            high = each.height >= _LONG_CONTRACTION_HEIGHT
            for_s = max(for_s, each.end_s - each.start_s) if high else for_s
    if for_s <= _LONG_CONTRACTION_S:
        return ABSENT
    message = f"A contraction of {duration(for_s)}. Feel the uterus, or zero the toco if it moved."
    return Sign("low", for_s, message, {"length_s": round(for_s)})


def twin_coincidence(fetuses: Sequence[Findings], limits: Limits) -> Verdict:
    """Both probes follow one heart. Nothing says whose, so it is one alert for the bed."""
    for findings in fetuses:
        shape = findings.shape
        for_s = shape.false_s if shape.false_cause == "same_heart" else findings.two_probes_s
        if not for_s:
            continue
        if for_s < limits.false_signal_delay_s:
            return UNKNOWN
        message = (
            f"Both fetal channels have shown one heart for {duration(for_s)}, now "
            f"{findings.fhr_bpm:.0f} bpm. Find the other twin or, with one baby, unplug one probe."
        )
        return Sign("medium", for_s, message, {"fhr_bpm": findings.fhr_bpm})
    # With one probe unplugged there is no coincidence, and a missing twin is a signal loss.
    return ABSENT if any(map(_HEARD, fetuses)) else UNKNOWN


def twin_offset(flags: int, fetus: int = 1) -> Verdict:
    """The protocol does not say whether the offset is in the rates sent, so none is taken off."""
    if flags & Flag.NOT_RECEIVED:
        return UNKNOWN
    if not flags & Flag.TWIN_OFFSET:
        return ABSENT
    message = (
        f"The monitor's twin offset is on: {offset_channel_name(fetus)} may read 20 bpm too high, "
        "here and in its alerts. Switch the offset off."
    )
    return Sign("low", 0, message, {"offset_bpm": 20})
