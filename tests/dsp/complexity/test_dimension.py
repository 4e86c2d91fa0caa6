import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import pdist

import dsp


@pytest.mark.parametrize("m", [1, 2, 3, 7, 16, 20])
def test_the_correlation_sum_is_the_share_of_distances_under_each_radius(m):
    x = np.random.default_rng(m).normal(400, 20, 300)
    x[100:103] = np.nan
    distances = pdist(sliding_window_view(x, m))
    distances = np.sort(distances[~np.isnan(distances)])
    radii, shares = dsp.correlation_sum(x, m)
    assert shares == pytest.approx(np.searchsorted(distances, radii) / len(distances))
    assert shares[-1] == 1


def test_the_henon_attractor_has_its_published_dimension():
    x = [0.1, 0.1]
    for _ in range(3100):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    assert dsp.correlation_dimension(x[100:], 3, (0.001, 0.05)) == pytest.approx(1.21, abs=0.05)


def test_a_torus_has_two_dimensions_and_noise_fills_its_embedding():
    t = np.arange(3000)
    torus = np.sin(0.7 * t) + np.sin(0.7 * 5**0.5 * t)
    assert dsp.correlation_dimension(torus, region=(0.005, 0.03)) == pytest.approx(2, abs=0.15)
    noise = np.random.default_rng(0).random(3000)
    assert dsp.correlation_dimension(noise, 3, (1e-4, 1e-3)) == pytest.approx(3, abs=0.2)


def test_the_theiler_window_leaves_out_neighbours_in_time():
    radii, _ = dsp.correlation_sum(np.arange(100), m=1, theiler=9)
    assert radii[0] == pytest.approx(10, rel=0.02)


def test_a_flat_or_two_valued_series_has_no_scaling_region():
    assert np.isnan([dsp.correlation_dimension(x) for x in ([5] * 500, [1, 2] * 250)]).all()
