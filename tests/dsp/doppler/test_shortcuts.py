"""Each quick way round a piece of work gives what the plain definition does."""

import numpy as np
import pytest

from dsp.doppler.envelope._knocks import _median
from dsp.doppler.envelope._voice import VoiceDetector
from dsp.doppler.envelope.iq import IqEnvelopes
from dsp.doppler.grid import BANDS, KEPT_FRAMES, LAGS, SHORTEST_LAG, TICK_FRAMES
from dsp.doppler.rhythm import correlation, ridge


@pytest.mark.parametrize("height", [0.1, 1, 6])
def test_a_ridge_comes_from_the_best_of_all_lags(height):
    rng = np.random.default_rng(1)
    lags = np.arange(SHORTEST_LAG, LAGS)
    before, evidence = np.zeros((2, LAGS), np.float32)
    before[lags], evidence[:] = rng.normal(0, height, len(lags)), rng.normal(size=LAGS)
    cost, place = 2.2 * max(0.78 * before.max(), 2), np.cumsum(1 / lags)
    moved = 0.78 * before[lags] - cost * np.abs(place[:, None] - place)
    score, origin = before.copy(), np.zeros(LAGS, np.int64)
    ridge.extend(score, evidence, origin)
    np.testing.assert_allclose(score[lags], moved.max(axis=1).clip(0) + evidence[lags], atol=1e-5)
    assert np.array_equal(origin[lags], lags[moved.argmax(axis=1)])
    assert not score[:SHORTEST_LAG].any()


def test_a_gate_that_is_passed_over_has_nothing_to_weigh():
    rng, spread = np.random.default_rng(2), IqEnvelopes.noise_spread
    passed_over = []
    for frames, excess in zip([57, 90] * 15, np.linspace(0.9, 1.2, 30), strict=True):
        envelope = 3 + 3 * excess * spread * rng.normal(size=(KEPT_FRAMES, BANDS))
        envelope, merit = envelope.astype(np.float32), np.zeros(BANDS, np.float32)
        passed_over.append(correlation.is_steady_noise(envelope, frames, spread))
        if passed_over[-1]:
            assert not correlation.weigh_bands(envelope, frames, spread, merit, envelope.copy())
    assert 5 < sum(passed_over) < 25


def test_sliding_envelopes_keep_every_gate_s_own_past():
    rng, stage, last = np.random.default_rng(3), IqEnvelopes(3, 1000), None
    for envelopes, _ in stage.push(rng.normal(0, 100, (20_000, 6))):
        if last is not None:
            assert np.array_equal(envelopes[:, :-TICK_FRAMES], last[:, TICK_FRAMES:])
        last = envelopes.copy()
    assert last is not None
    assert last.all()


@pytest.mark.parametrize("length", [4, 5])
def test_a_pitch_is_found_wherever_it_is_held_for_five_frames(length):
    bins_hz = np.arange(90, 1900, 17.2)
    for start in range(TICK_FRAMES - 10, TICK_FRAMES + 3):
        excess = np.zeros((2, TICK_FRAMES, len(bins_hz)), np.float32)
        excess.reshape(-1, len(bins_hz))[start : start + length] = 9 + 9 * np.cos(bins_hz / 25)
        detector, spoilt = VoiceDetector(bins_hz), np.zeros(2 * TICK_FRAMES, np.bool_)
        count = [detector.advance(tick, spoilt) for tick in excess][-1]
        expected = list(range(start - 5, start + 10)) if length == 5 else []
        assert (np.flatnonzero(spoilt).tolist(), count) == (expected, len(expected))


@pytest.mark.parametrize("kinds", [1, 2, 10, 10_000])
def test_the_median_is_numpy_s(kinds):
    for values in np.random.default_rng(kinds).integers(kinds, size=(10, 75)).astype(float):
        assert _median(values) == np.median(values)
