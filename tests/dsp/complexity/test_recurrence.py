import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsp

series = st.lists(st.sampled_from([0, 0.1, 0.2, 0.3, math.nan]), min_size=6, max_size=150)


@given(series, st.integers(1, 4), st.integers(1, 4))
def test_measures_equal_those_read_off_the_picture(x, m, l_min):
    plot = dsp.recurrence_plot(x, m, 0.1)
    diagonals = (plot.diagonal(lag) for lag in range(1, len(plot)))
    runs = [len(list(run)) for d in diagonals for lit, run in itertools.groupby(d) if lit]
    lines = [length for length in runs if length >= l_min]
    expected = pytest.approx(np.mean(lines) if lines else math.nan, nan_ok=True)
    measures = dsp.recurrence_quantification(x, m, 0.1, l_min)
    assert dsp.mean_diagonal_length(x, m, 0.1, l_min) == expected
    assert measures.mean_diagonal_length == expected
    if lines:
        assert measures.rate == pytest.approx(sum(runs) / math.comb(plot.diagonal().sum(), 2))


@pytest.mark.parametrize(("m", "l_min"), [(2, 2), (3, 4)])
def test_agrees_with_pyunicorn(m, l_min):
    from pyunicorn.timeseries import RecurrencePlot

    x = np.random.default_rng(0).integers(-2, 3, 600).cumsum().astype(float)
    peer = RecurrencePlot(x, dim=m, tau=1, metric="supremum", threshold=2.5, silence_level=2)
    ours = dsp.recurrence_quantification(x, m, 2.5, l_min)
    assert np.array_equal(dsp.recurrence_plot(x, m, 2.5), peer.recurrence_matrix())
    assert dsp.mean_diagonal_length(x, m, 2.5, l_min) == pytest.approx(
        peer.average_diaglength(l_min)
    )
    assert ours.determinism == pytest.approx(peer.determinism(l_min))
    assert ours.longest_diagonal == peer.max_diaglength()
    assert ours.diagonal_entropy == pytest.approx(peer.diag_entropy(l_min))
    # pyunicorn's rate takes in the main diagonal.
    assert ours.rate == pytest.approx((peer.recurrence_rate() * peer.N - 1) / (peer.N - 1))


def test_a_picture_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="coarse-grain"):
        dsp.recurrence_plot(np.zeros(345_600))
