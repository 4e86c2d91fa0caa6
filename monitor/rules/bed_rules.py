"""The rules that concern the whole bed: the mother's contractions and the monitor's settings."""

from collections.abc import Sequence
from typing import Final

from dsp.morphology.events import Contraction
from monitor.rules.watch import ABSENT, UNKNOWN, Sign, Verdict
from monitor.rules.wording import duration

_PERIOD_S: Final = 600


def tachysystole(
    contractions: Sequence[Contraction] | None, now_s: float, limit: float, held: bool
) -> Verdict:
    """FIGO 2015: over the limit in two 10 min periods running, or on average over 30 min.

    `contractions` is None without a toco signal. By itself the sign is silent.
    """
    if contractions is None:
        return UNKNOWN
    counts = [0, 0, 0]
    for contraction in reversed(contractions):
        period = max(0, int((now_s - contraction.peak_s) // _PERIOD_S))
        if period >= len(counts):
            break
        counts[period] += 1
    if min(counts[:2]) > limit:
        periods = 2
    elif sum(counts) > 3 * limit:
        periods = 3
    else:
        return UNKNOWN if held and counts[0] > limit else ABSENT
    count, for_s = sum(counts[:periods]), periods * _PERIOD_S
    message = (
        f"Tachysystole: {count} contractions in {duration(for_s)}, "
        f"{count / periods:.1f} every 10 min."
    )
    return Sign("low", for_s, message, {"contractions_per_10_min": round(count / periods, 1)})


def twin_offset(switched_on: bool | None) -> Verdict:
    """The protocol does not say whether the offset is in the rates sent, so none is taken off."""
    if switched_on is None:
        return UNKNOWN
    if not switched_on:
        return ABSENT
    message = (
        "The monitor's twin offset is on: FHR1 may read 20 bpm too high, here and in its alerts. "
        "Switch the offset off."
    )
    return Sign("low", 0, message, {"offset_bpm": 20})
