from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.doppler.bursts import Recipe, render
from dsp.doppler import RateEstimator
from firmware_sim.echo import BoardScene

NONE = np.nan
PLAIN = Recipe(sound="tones")


def steady(bpm, seconds=10):
    return np.full(4 * seconds, bpm, float)


def read(iq):
    estimates = RateEstimator.for_iq(iq.shape[1]).push(iq)
    return np.array([(e.fhr_bpm, e.mhr_bpm) for e in estimates]).T


def share_near(rates_bpm, truth_bpm):
    return np.mean(np.abs(rates_bpm - truth_bpm) <= 3)


@pytest.mark.parametrize("bpm", [60, 90, 140, 200, 240])
def test_reads_the_whole_range_within_three_seconds(bpm):
    fhr, mhr = read(BoardScene(seed=bpm, snr_db=3).render(steady(bpm)))
    assert share_near(fhr[11:], bpm) == 1
    assert np.isnan(mhr).all()


def test_reads_fifty():
    fhr, _ = read(render(steady(50), steady(NONE), PLAIN, 1))
    assert share_near(fhr[16:], 50) == 1


@pytest.mark.parametrize(
    "trouble",
    [
        {"sound": "noise", "directional": False},
        {"sound": "wall"},
        {"gates": 1, "snr_db": 0},
        {"gates": 14, "snr_db": 20},
        {"gates": 9, "drifting": True},
        {"alternans": 0.4},
        {"hum_db": 15},
        {"clip": 0.7, "dead_gates": 5},
        {"knocks_db": 5},
    ],
    ids=str,
)
def test_reads_through_trouble(trouble):
    fhr, _ = read(render(steady(137, 15), steady(NONE, 15), replace(PLAIN, **trouble), 2))
    assert share_near(fhr[16:], 137) > 0.9
    assert np.nanmax(np.abs(fhr - 137)) < 10


@pytest.mark.parametrize(
    "trouble",
    [{}, {"hum_db": 15}, {"phone_db": 20}, {"knocks_db": 15}, {"clutter_db": 45}],
    ids=str,
)
def test_no_heart_no_rate(trouble):
    nothing = steady(NONE, 20)
    assert np.isnan(read(render(nothing, nothing, replace(PLAIN, **trouble), 3))).all()


def test_two_like_sounds_half_a_beat_apart_do_not_double_a_bradycardia():
    fhr, _ = read(render(steady(70), steady(NONE), replace(PLAIN, even_halves=True), 4))
    assert share_near(fhr[14:], 70) == 1


@pytest.mark.parametrize(("fetal", "maternal"), [(140, 70), (125, 105), (70, 95), (80, 80)])
def test_a_louder_artery_is_the_mother(fetal, maternal):
    fhr, mhr = read(BoardScene(seed=5, artery_db=12).render(steady(fetal), maternal))
    assert share_near(fhr[16:], fetal) == 1
    assert share_near(mhr[16:], maternal) == 1


@pytest.mark.parametrize("maternal", [60, 100, 125])
def test_an_artery_alone_is_never_the_fetus(maternal):
    fhr, mhr = read(BoardScene(seed=6).render(steady(NONE), maternal))
    assert np.isnan(fhr).all()
    assert share_near(mhr[16:], maternal) == 1


def test_an_artery_that_takes_the_hearts_place_is_not_followed():
    heart = render(steady(135), steady(NONE), replace(PLAIN, gates=14), 7)
    artery = render(steady(NONE), steady(105), PLAIN, 7)
    fhr, mhr = read(np.concatenate([heart, artery]))
    assert share_near(fhr[12:40], 135) == 1
    assert not (np.abs(fhr - 105) < 10).any()
    assert share_near(mhr[60:], 105) == 1


def test_follows_a_steep_fall_through_the_mothers_rate():
    truth = np.interp(np.arange(120) / 4, [0, 6, 14, 20, 28], [150, 150, 60, 60, 140])
    fhr, _ = read(BoardScene(seed=8).render(truth, 88))
    recent = np.lib.stride_tricks.sliding_window_view(truth, 7)[6:]
    assert np.mean((fhr[12:] > recent.min(1) - 3) & (fhr[12:] < recent.max(1) + 3)) > 0.95


def test_a_heart_that_goes_leaves_no_rate_and_is_found_again():
    truth = np.r_[steady(140, 6), steady(NONE, 5), steady(120, 5)]
    fhr, _ = read(BoardScene(seed=9).render(truth, 80))
    assert np.isfinite(fhr[23])
    assert np.isnan(fhr[26:44]).all()
    assert share_near(fhr[51:], 120) == 1


def test_variability_is_kept():
    truth = 140 + 5 * np.sin(2 * np.pi * np.arange(120) / 16)
    fhr, _ = read(BoardScene(seed=10).render(truth))
    assert np.std(fhr[24:]) == pytest.approx(np.std(truth), rel=0.15)


def test_gate_quality_points_at_the_heart():
    iq = render(steady(140), steady(80), replace(PLAIN, gates=1), 11)
    without = render(steady(NONE), steady(80), replace(PLAIN, gates=1), 11)
    estimator = RateEstimator.for_iq()
    estimator.push(iq)
    assert np.flatnonzero(np.array(estimator.gate_quality) > 0.3).tolist() == [
        np.abs(iq - without).sum(axis=(0, 2)).argmax()
    ]


def test_beats_have_the_true_intervals():
    truth = 130 + 12 * np.sin(np.arange(120) / 6)
    estimates = RateEstimator.for_iq(beats=True).push(BoardScene(seed=12).render(truth))
    time_s, interval_s = np.array([(b.time_s, b.interval_s) for e in estimates for b in e.beats]).T
    cycles = np.interp(time_s, np.arange(121) / 4, np.r_[0, np.cumsum(truth) / 240])
    assert time_s[0] < 3
    assert time_s[-1] > 29
    assert np.abs(np.diff(cycles) - 1).max() < 0.025
    assert np.isnan(interval_s[0])
    assert interval_s[1:] == pytest.approx(np.diff(time_s))


@pytest.mark.parametrize("breathing_mm", [0.5, 4])
def test_movement_is_seen_and_breathing_is_not(breathing_mm):
    moving = np.zeros(120, bool)
    moving[40:48] = moving[90:94] = True
    iq = BoardScene(12, seed=13, breathing_mm=breathing_mm).render(steady(140, 30), 80, moving)
    seen = np.array([e.movement for e in RateEstimator.for_iq(60).push(iq)])
    assert seen[42:48].all()
    assert seen[92:94].all()
    assert not seen[np.convolve(moving, np.ones(6))[:120] == 0].any()


def test_a_jolt_to_every_transducer_is_not_fetal_movement():
    echo = BoardScene(12, seed=14).render(steady(140)).astype(np.float32).view(np.complex64)
    jolt = np.exp(60j * np.clip((np.arange(len(echo)) - 6000) / 400, 0, 1)).astype(np.complex64)
    estimates = RateEstimator.for_iq(60).push((echo * jolt[:, None, None]).view(np.float32))
    assert not any(e.movement for e in estimates)


def test_regular_dropouts_are_no_rhythm():
    iq = BoardScene(seed=15).render(steady(NONE, 15))
    iq[np.arange(len(iq)) % 430 < 50] = 0
    assert np.isnan(read(iq)).all()


@pytest.fixture(scope="module")
def whole_board():
    iq = BoardScene(12, seed=16).render(steady(150, 5), 75, np.arange(20) > 14)
    return iq, repr(RateEstimator.for_iq(60, beats=True).push(iq))


@settings(max_examples=15)
@given(st.lists(st.integers(0, 5000), max_size=30))
def test_chunking_changes_nothing_and_nothing_is_foreseen(whole_board, cuts):
    iq, expected = whole_board
    estimator = RateEstimator.for_iq(60, beats=True)
    assert (
        repr([e for part in np.split(iq, sorted(cuts)) for e in estimator.push(part)]) == expected
    )


@pytest.mark.parametrize("value", [0, 32767, np.nan, np.inf, 1e12])
def test_recovers_from_any_value(value):
    iq = BoardScene(seed=17).render(steady(140, 14)).astype(np.float32)
    iq[3000:4000] = value
    fhr, _ = read(iq)
    assert np.isnan(fhr[14:16]).all()
    assert share_near(fhr[-12:], 140) == 1
