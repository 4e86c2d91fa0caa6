import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.complexity.rolling import rolling_complexity
from dsp.complexity.rolling_live import NEEDED, LiveComplexity
from tests.monitor.analysis.traces import labour, steady


def from_the_matrix(window):
    """Both measures as defined, by drawing the recurrence plot and walking its lines."""
    present = ~np.isnan(window)
    if present.mean() < 0.5 or np.ptp(window[present]) == 0:
        return np.nan, np.nan
    near = np.abs(window[:, None] - window) <= 0.15 * window[present].std()
    two = near[:-1, :-1] & near[1:, 1:]
    a = np.triu(two[:-1, :-1] & near[2:, 2:], 1).sum()
    b = np.triu(two[:-1, :-1] & present[2:, None] & present[2:], 1).sum()
    lines = [
        length
        for lag in range(1, len(two))
        for hit, run in itertools.groupby(np.diagonal(two, lag))
        if hit and (length := len(list(run))) >= 2
    ]
    return (np.log(b / a), np.mean(lines)) if a else (np.nan, np.nan)


@given(
    seed=st.integers(0, 10**6),
    window=st.integers(4, 70),
    hop=st.sampled_from([1, 2, 3, 7, 90]),
    scale=st.integers(1, 3),
    quantised=st.booleans(),
    loss=st.sampled_from([0, 0.1, 0.45]),
)
def test_every_window_is_as_defined(seed, window, hop, scale, quantised, loss):
    random = np.random.default_rng(seed)
    x = np.cumsum(random.normal(size=(window + 12 * hop) * scale + 1))
    x = np.round(x * 4) / 4 if quantised else x
    x[np.repeat(random.random(len(x)) < loss, 5)[: len(x)]] = np.nan
    result = rolling_complexity(x, window * scale, hop, scale=scale)
    coarse = x[: len(x) // scale * scale].reshape(-1, scale).sum(axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(coarse, window)[::hop]
    expected = np.array([from_the_matrix(each) for each in windows])
    np.testing.assert_allclose(result.sampen, expected[:, 0], atol=1e-12)
    np.testing.assert_allclose(result.mean_diagonal_length, expected[:, 1], atol=1e-12)
    np.testing.assert_allclose(result.signal, 1 - np.isnan(windows).mean(axis=1), atol=1e-12)


@pytest.mark.parametrize(("record", "jitter"), [("1010", 0), ("1035", 0), ("1036", 0.1)])
def test_equals_antropy_and_pyunicorn_on_real_windows(data_dir, record, jitter):
    from antropy import sample_entropy
    from pyunicorn.timeseries import RecurrencePlot

    x = labour(data_dir, record).fhr1_bpm[:3000]
    # pyunicorn works in single precision, so it is given values that survive that.
    x = (x + np.random.default_rng(0).normal(0, jitter, len(x))).astype(np.float32).astype(float)
    result = rolling_complexity(x)
    assert len(result.sampen) == (3000 - 720) // 2 + 1
    for k in range(0, len(result.sampen), 95):
        window = x[2 * k : 2 * k + 720]
        r = float(0.15 * window.std())
        plot = RecurrencePlot(window, dim=2, tau=1, threshold=r, metric="supremum", silence_level=3)
        assert result.sampen[k] == pytest.approx(sample_entropy(window, 2, r), abs=1e-9)
        assert result.mean_diagonal_length[k] == pytest.approx(plot.average_diaglength(2), abs=1e-9)


@pytest.mark.parametrize(
    "x", [np.full(730, 140.0), np.full(730, 140.1), np.full(730, np.nan), np.full(730, np.inf)]
)
def test_flat_and_missing_windows_are_not_available(x):
    result = rolling_complexity(x)
    assert len(result.sampen) == 6
    assert np.isnan([result.sampen, result.mean_diagonal_length]).all()


def test_short_input_and_no_match_are_not_available():
    assert len(rolling_complexity([140, 141]).sampen) == len(rolling_complexity([]).sampen) == 0
    assert np.isnan(rolling_complexity([140, 141, 142], window=3).sampen).all()
    assert np.isnan(rolling_complexity([0, 0, 9, 0, 0, 5], window=6).sampen).all()


@pytest.mark.parametrize("options", [{"hop": 0}, {"window": 1.5}, {"window": 10**6}, {"scale": -1}])
def test_bad_arguments_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        rolling_complexity(np.zeros(10), **options)


def test_live_values_do_not_depend_on_when_they_are_asked_for():
    x = steady(140, 900, variability=9)
    x[1500:1600] = np.nan
    live, random = LiveComplexity(), np.random.default_rng(1)
    end = NEEDED
    while (end := end + int(random.choice([-6, 0, 2, 2, 40, 40, 41, 170]))) < len(x):
        end = max(end, NEEDED)
        if random.random() < 0.2:
            x[end - random.integers(1, 700)] = np.nan
        for scale, row in enumerate(live.measure(x[end - NEEDED : end], end), 1):
            stop = end - end % scale
            whole = rolling_complexity(x[stop - 720 : stop], scale=scale)
            np.testing.assert_array_equal(
                row, [whole.sampen[0], whole.mean_diagonal_length[0], whole.signal[0]]
            )
