"""Scenes in which a rate is easily lost, invented or given to the wrong heart."""

import numpy as np
import pytest

from benchmarks.doppler.bursts import Recipe, render
from dsp.doppler.grid import LAGS
from dsp.doppler.rhythm import ridge
from tests.dsp.doppler.test_iq import NONE, read, share_near, steady


def scene(fetal, maternal, seed, seconds=15, **recipe):
    fhr, mhr = read(
        render(steady(fetal, seconds), steady(maternal, seconds), Recipe(**recipe), seed)
    )
    return fhr[16:], mhr[16:]


def test_a_heart_fainter_than_the_noise():
    fhr, _ = scene(140, NONE, 0, snr_db=-5, gates=1)
    assert share_near(fhr, 140) > 0.9


def test_deep_breaths_do_not_hide_the_heart():
    fhr, _ = scene(140, NONE, 2, sound="wall", swing_mm=1.5, breath_mm=12)
    assert share_near(fhr, 140) > 0.9


def test_a_slow_wall_is_heard_while_the_mother_breathes_quietly():
    fhr, _ = scene(55, NONE, 1, sound="wall", swing_mm=1.2, breath_mm=1)
    assert share_near(fhr, 55) > 0.9


@pytest.mark.parametrize(("width_hz", "snr_db"), [(10, 6), (16, 15)])
def test_restless_tissue_is_no_heart(width_hz, snr_db):
    assert np.isnan(scene(NONE, NONE, 2, 30, restless_hz=width_hz, snr_db=snr_db)[0]).all()


@pytest.mark.parametrize("vessel", ["reverse", "wall"])
def test_a_vessel_that_goes_to_and_fro_is_the_mother(vessel):
    fhr, mhr = scene(NONE, 85, 3, mother=vessel)
    assert np.isnan(fhr).all()
    assert share_near(mhr, 85) > 0.9


def test_a_bradycardia_seen_one_way_is_not_the_mother():
    fhr, _ = scene(70, NONE, 5, one_way=True)
    assert share_near(fhr, 70) > 0.9


@pytest.mark.parametrize(("fetal", "maternal"), [(140, 70), (70, 95)])
def test_a_louder_mother_shaped_like_a_heart(fetal, maternal):
    fhr, mhr = scene(fetal, maternal, 1, snr_db=0, mother="heart", directional=False)
    assert share_near(fhr, fetal) > 0.9
    assert share_near(mhr, maternal) > 0.9


def test_hearts_are_not_swapped_as_their_rates_cross():
    truth = np.interp(np.arange(120) / 4, [0, 8, 22], [140, 140, 65])
    recipe = Recipe(one_way=True, mother="reverse")
    fhr, _ = read(render(truth, steady(96, 30), recipe, 4))
    assert share_near(fhr[96:], 65) == 1


def test_a_second_sound_just_off_the_half_beat_does_not_double():
    rng = np.random.default_rng(3)
    phase = np.arange(15_000) / 1000 * 80 / 60 % 1
    sounds = sum(np.exp(-0.5 * ((phase - at) / 0.04) ** 2) for at in (0.2, 0.665))
    iq = rng.normal(size=(15_000, 2, 2)) * (1 + 8 * sounds[:, None, None])
    assert share_near(read(iq)[0][24:], 80) > 0.9


def test_weak_beats_with_no_direction_do_not_halve():
    fhr, _ = scene(140, NONE, 0, directional=False, alternans=0.5)
    assert share_near(fhr, 140) > 0.9


def test_a_steep_fall_is_not_taken_for_a_buzz():
    evidence = np.zeros((ridge.KEPT_TICKS, LAGS), np.float32)
    evidence[:, 10] = 0.2
    evidence[np.arange(ridge.KEPT_TICKS), 50 + np.arange(ridge.KEPT_TICKS)] = 1
    lag, *_, ripple = ridge.trace(evidence, ridge.KEPT_TICKS - 1, 0.0, 0.0)
    assert lag == 63
    assert ripple == pytest.approx(0.2)
