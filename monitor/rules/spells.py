"""Time a spell beyond a limit, sample by sample.

A gap counts neither for a spell nor against it, and a few stray samples do not end one, so a
patchy bradycardia alerts when a clean one would. Once a spell holds, only signal ends it.
"""

from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag
from dsp._compiler import compiled, compiled_inside

Spells: TypeAlias = NDArray[np.void]

SPELL: Final = np.dtype(
    [
        # Set by the rule. Times are in samples.
        ("limit", "f8"),
        ("side", "f8"),  # +1 when beyond means over the limit, -1 under
        ("delay", "f8"),
        ("evidence", "f8"),  # samples beyond the limit needed by then
        ("recovery", "f8"),  # net samples within the limit that end a spell
        ("clearing", "f8"),  # the same, once it holds
        ("repayment", "f8"),  # how much of one of those a sample beyond the limit undoes
        ("unseen", "f8"),  # samples beyond the limit with which it may begin to hold in a gap
        ("bridged", "f8"),  # a gap that it outlives, as it does one as long as its evidence
        ("stray", "f8"),  # net samples within the limit, before a gap, that are no recovery
        ("margin", "f8"),  # how far beyond the limit its mean must lie
        ("breaks", "f8"),  # how often it must have come back from within the limit
        ("armed", "i8"),  # 0 while it may be timed, but not begin to hold
        ("not_before", "i8"),  # the first sample at which it may begin to hold
        # Kept by `follow`.
        ("holds", "i8"),
        ("onset", "i8"),
        ("beyond", "i8"),  # 0 when there is no spell
        ("seen", "i8"),
        ("total", "f8"),
        ("against", "f8"),
        ("silent", "i8"),
        ("last", "f8"),  # the latest value beyond the limit
        ("last_at", "i8"),
        ("within", "i8"),  # samples within the limit since the last one beyond it
        ("returns", "i8"),
    ]
)
RATE_SPELLS: Final = 11
"""A fetus' first spells watch its rate; the rest watch for loss, as 1 when lost and 0 when not."""
MISCOUNT_TOLERANCE: Final = 0.15
"""A rate within this share of twice or half the last may be that rate, miscounted."""

_NOT_RECEIVED: Final = Flag.NOT_RECEIVED
_HYSTERESIS_BPM: Final = 5.0
_MATERNAL_BPM: Final = 5.0
"""Pinto 2015 counts two rates this close as possibly one heart."""
_LONGEST_DOUBLING: Final = 40 * RATE_HZ
_BREAK: Final = 10 * RATE_HZ
_FAR: Final = 1e9
_DOUBTFUL: Final = 0.25
"""The weight of a recovery that is slight, or may be a miscount."""


@compiled()
def follow(
    spells: Spells,
    values: NDArray[np.float64],
    flags: NDArray[np.uint16],
    start: int,
    stop: int,
    offset: int,
    twins: bool,
    watched: NDArray[np.bool_],
    doubted: NDArray[np.bool_],
) -> tuple[int, bool]:
    """Advance over `values[:, start:stop]`, but stop after a sample that makes or ends a hold.

    Returns where it stopped and whether that was why. `offset` is the sample index of column 0.
    `spells` has a row for each fetus. Only a `watched` one's spells hold, and without `twins`
    either channel gives its rate. A `doubted` one's signal may be another heart's.
    """
    for i in range(start, stop):
        changed = False
        for fetus in range(len(spells)):
            rate = values[fetus, i]
            if np.isnan(rate) and watched[fetus] and not twins:
                rate = values[1 - fetus, i]
            maternal = abs(rate - values[2, i]) <= _MATERNAL_BPM
            lost = 1.0 if np.isnan(rate) and watched[fetus] else 0.0
            if lost and flags[i] & _NOT_RECEIVED:
                lost = np.nan
            for k in range(spells.shape[1]):
                spell = spells[fetus, k]
                is_rate = k < RATE_SPELLS
                value = rate if is_rate else lost
                if not (spell["beyond"] or spell["side"] * (value - spell["limit"]) > 0):
                    continue
                held = spell["holds"]
                false = is_rate and (maternal or (doubted[fetus] and held > 0))
                _take(spell, value, offset + i, is_rate, false)
                if is_rate and not watched[fetus]:
                    spell["holds"] = 0
                changed |= spell["holds"] != held
        if changed:
            return i + 1, True
    return stop, False


@compiled()
def quiet_samples(spells: Spells, position: int, watched: NDArray[np.bool_]) -> int:
    """How many samples from `position` on cannot make or end a hold, whatever their values."""
    soonest = _FAR
    for fetus in range(len(spells)):
        for k in range(spells.shape[1]):
            spell = spells[fetus, k]
            if spell["holds"]:
                soonest = min(soonest, (spell["clearing"] - spell["against"]) * watched[fetus])
            elif spell["armed"]:
                soonest = min(soonest, _samples_until_due(spell, position))
    return max(0, int(soonest) - 1)


@compiled_inside()
def _take(spell: np.void, value: float, index: int, is_rate: bool, false: bool) -> None:
    """A `false` value counts when it is beyond the limit, and is a gap when it is not."""
    excess = spell["side"] * (value - spell["limit"])
    if excess > 0:
        if not spell["beyond"]:
            spell["onset"], spell["seen"], spell["total"], spell["against"] = index, 0, 0.0, 0.0
            spell["within"] = spell["returns"] = 0
        spell["beyond"] += 1
        spell["returns"] += spell["within"] >= _BREAK
        spell["within"] = 0
        repaid = max(spell["repayment"], 1.0) if spell["holds"] else spell["repayment"]
        spell["against"] = max(spell["against"] - repaid, 0.0)
        spell["last"], spell["last_at"] = value, index
    elif np.isnan(value) or false:
        spell["silent"] += 1
        if spell["holds"]:
            return
        if spell["silent"] > max(spell["bridged"], spell["beyond"]):
            spell["beyond"] = 0
        elif spell["against"] <= spell["stray"]:
            # A rate that was lost while still beyond the limit is given no benefit of the doubt.
            spell["holds"] = _is_due(spell, index, spell["unseen"])
        return
    else:
        spell["within"] += 1
        spell["against"] += _weight(spell, value, excess, index) if is_rate else 1.0
    spell["silent"] = 0
    spell["seen"] += 1
    spell["total"] += value
    if spell["against"] >= (spell["clearing"] if spell["holds"] else spell["recovery"]):
        spell["holds"] = spell["beyond"] = 0
    elif excess > 0 and not spell["holds"]:
        spell["holds"] = _is_due(spell, index, spell["evidence"])


@compiled_inside()
def _weight(spell: np.void, value: float, excess: float, index: int) -> float:
    """How much a rate within the limit says against the spell."""
    if spell["holds"]:
        return _DOUBTFUL if excess > -_HYSTERESIS_BPM else 1.0
    # A Doppler may double a slow rate and halve a fast one for a while.
    mistaken = spell["last"] * (2.0 if spell["side"] < 0 else 0.5)
    brief = index - spell["last_at"] <= _LONGEST_DOUBLING
    if brief and abs(value - mistaken) < MISCOUNT_TOLERANCE * mistaken:
        return _DOUBTFUL
    return _DOUBTFUL if excess > -_HYSTERESIS_BPM and spell["repayment"] < 1 else 1.0


@compiled_inside()
def _is_due(spell: np.void, index: int, evidence: float) -> bool:
    return bool(
        index + 1 - spell["onset"] >= spell["delay"]
        and spell["beyond"] >= evidence
        and spell["returns"] >= spell["breaks"]
        and spell["armed"] > 0
        and index >= spell["not_before"]
        and spell["side"] * (spell["total"] / spell["seen"] - spell["limit"]) > spell["margin"]
    )


@compiled_inside()
def _samples_until_due(spell: np.void, position: int) -> float:
    """The fewest further samples after which `_is_due` can be true."""
    evidence = min(spell["evidence"], spell["unseen"])
    afresh = max(spell["delay"], evidence)
    if not spell["beyond"]:
        return float(max(afresh, spell["not_before"] + 1 - position))
    to_return = _BREAK - spell["within"] if spell["returns"] < spell["breaks"] else 0
    going_on = max(
        spell["onset"] + spell["delay"] - position, evidence - spell["beyond"], to_return
    )
    return float(max(min(going_on, afresh), spell["not_before"] + 1 - position))
