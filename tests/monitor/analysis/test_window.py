"""What a window carries over from step to step is what it would have worked out afresh."""

import numpy as np
import pytest

from dsp.complexity.rolling_live import NEEDED
from dsp.spectrum import rolling
from monitor.analysis._window import RateWindow


@pytest.mark.parametrize("seed", range(3))
def test_a_window_equals_the_plain_measures_of_its_trusted_rates(seed):
    random = np.random.default_rng(seed)
    trace = 130 + np.round(4 * 25 * np.sin(np.cumsum(random.normal(0, 0.05, 40_000)))) / 4
    trace[30_000:] += random.normal(0, 0.1, 10_000)  # A Doppler's, which needs double precision.
    for start in random.integers(len(trace), size=60):
        trace[start : start + random.choice([1, 5, 300])] = random.choice([np.nan, 55, 205])
    trace[: rolling.WINDOW] = np.nan
    window, false, end = RateWindow(), np.zeros(len(trace), np.bool_), rolling.WINDOW
    while (end := end + (count := random.choice([40, 40, 40, 7, 1200]))) <= len(trace):
        if random.random() < 0.2:
            trace[end - count : end - 5], count = np.nan, 5
        window.add(trace[end - count : end], end)
        revised = random.integers(end - rolling.WINDOW, end)
        false[revised : revised + random.choice([1, 200])] = random.random() < 0.5
        span, latest = slice(end - rolling.WINDOW, end), np.empty(NEEDED)
        present, _, doubted = window.trust(false[span], latest)

        trusted = np.where(false[span], np.nan, trace[span])
        assert (present, present + doubted) == ((trusted > 0).sum(), (trace[span] > 0).sum())
        np.testing.assert_equal(latest, trusted[-NEEDED:])
        np.testing.assert_equal(
            (
                rolling.swing_of_blocks(window.blocks),
                rolling.trusted_peaks(window.received, window.trusted),
            ),
            (rolling.swing_and_spread(trusted), rolling.latest_peaks(trusted)),
        )
        assert end > 30_000 or window.received.dtype == np.float32


@pytest.mark.parametrize("levels", [1, 3, 1000])
def test_the_spread_is_that_of_the_sorted_means_even_among_ties(levels):
    random = np.random.default_rng(levels)
    for count in (1, 2, 10, 299):
        means = random.choice(random.integers(200, 841, levels) / 4, count)
        ordered, tail = np.sort(means), count // 10
        spread_bpm = rolling.swing_and_spread(means.repeat(rolling.SWING_BLOCK))[1]
        assert spread_bpm == ordered[-1 - tail] - ordered[tail]
