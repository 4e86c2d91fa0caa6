import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsp


def by_strings(intervals, unit_s, tau, symbols):
    """The paper's construction, one word at a time."""
    times = [0, *itertools.accumulate(0 if math.isnan(x) else x for x in intervals)]
    steps = [abs(b - a) for a, b in itertools.pairwise([*intervals, math.nan])]
    events = intervals if symbols == "interval" else steps
    words = Counter()
    for start in range(0, int(times[-1]), 500):
        first = next(i for i, t in enumerate(times) if t >= start)
        end = times[first] + 1000 * unit_s
        beats = [events[i] for i in range(first, len(intervals)) if times[i + 1] <= end]
        if end <= times[-1] and beats and not any(map(math.isnan, beats)):
            words["".join("01"[event > tau] for event in beats)] += 1
    shares = [count / words.total() for count in words.values()]
    return -sum(p * math.log2(p) for p in shares) if shares else math.nan


@given(
    st.lists(
        st.sampled_from([300, 395, 400, 405, 500] * 6 + [math.nan]), min_size=30, max_size=120
    ),
    st.sampled_from([1, 3, 10]),
    st.sampled_from([("difference", 0), ("difference", 5), ("interval", 400)]),
)
def test_equals_the_entropy_of_words_written_out(intervals, unit_s, rule):
    symbols, tau = rule
    assert dsp.unit_time_block_entropy(intervals, unit_s, tau, symbols) == pytest.approx(
        by_strings(intervals, unit_s, tau, symbols), nan_ok=True
    )


def test_a_fair_coin_gives_one_bit_a_beat():
    intervals = np.random.default_rng(0).choice([449, 451], 20_000)
    assert dsp.unit_time_block_entropy(intervals, 3, 450, "interval") == pytest.approx(6, abs=0.01)


def test_the_scan_has_unit_times_down_and_pooled_thresholds_across():
    cohort = [np.random.default_rng(sd).normal(430, sd, 800) for sd in (2, 20)]
    taus = dsp.block_entropy_thresholds(cohort)
    pooled = np.concatenate([abs(np.diff(x)) for x in cohort])
    assert taus[[0, -1]] == pytest.approx(np.percentile(pooled, [5, 95]), abs=1e-5)
    scan = dsp.block_entropy_scan(cohort[1], taus)
    assert scan.shape == (20, 20)
    assert scan[-1, 3] == dsp.unit_time_block_entropy(cohort[1], 10, taus[3])


@pytest.mark.parametrize(
    ("bits", "label"),
    [
        ((7.8, 0), "normal"),
        ((7.7, 1.39), "acidotic"),
        ((7.7, 1.4), "presumed distress"),
        ((math.nan, 1), None),
    ],
)
def test_the_two_steps_of_the_classifier(bits, label):
    assert dsp.block_entropy_class(*bits) == label


def test_intervals_in_seconds_are_noticed():
    with pytest.raises(ValueError, match="in ms"):
        dsp.unit_time_block_entropy([0.43] * 9000, 3, 0)
