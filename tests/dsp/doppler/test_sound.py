import shutil

import numpy as np
import pytest
from scipy import signal

from benchmarks.doppler import clips
from dsp.doppler import RateEstimator
from firmware_sim.echo import HandheldScene
from tests.requirements import require


def hear(sound, rate_hz=clips.RATE_HZ):
    channels = sound.shape[1] if sound.ndim > 1 else 1
    return np.array([e.fhr_bpm for e in RateEstimator.for_sound(rate_hz, channels).push(sound)])


@pytest.mark.parametrize("rate_hz", [4000, 11025, 48000])
@pytest.mark.parametrize(("name", "bpm"), clips.HEARTS_BPM.items())
def test_real_hearts(data_dir, name, bpm, rate_hz):
    sound = clips.real(data_dir / "doppler-audio", name)
    rates = hear(signal.resample_poly(sound, rate_hz, clips.RATE_HZ), rate_hz)
    assert np.isfinite(rates[11:]).all()
    assert np.nanmax(np.abs(rates - bpm)) <= 2


@pytest.mark.parametrize("name", ["silent", "talking"])
def test_real_clips_with_no_heart(data_dir, name):
    assert np.isnan(hear(clips.real(data_dir / "doppler-audio", name))).all()


def test_speech_is_no_heart():
    require(shutil.which("espeak-ng"), "espeak-ng")
    hiss = np.random.default_rng(0).normal(0, 0.03, clips.CLIP)
    assert np.isnan([hear(clips.speech(seed) + hiss) for seed in range(8)]).all()


@pytest.mark.parametrize("bpm", [60, 140, 235])
def test_simulated_hand_held(bpm):
    rates = hear(HandheldScene(8000, bpm, snr_db=5).render(np.full(32, bpm)), 8000)
    assert np.abs(rates[14:] - bpm).max() <= 3


def test_the_rush_of_an_artery_is_the_mother():
    phase = np.arange(64_000) / 8000 * 80 / 60 % 1
    surge = 0.1 + np.exp(-0.5 * ((phase - 0.4) / 0.1) ** 2)
    estimates = RateEstimator.for_sound(8000).push(
        surge * np.random.default_rng(0).normal(size=64_000)
    )
    assert np.isnan([e.fhr_bpm for e in estimates]).all()
    assert estimates[-1].mhr_bpm == pytest.approx(80, abs=3)


def test_scale_offset_and_opposite_phase_change_nothing():
    sound = HandheldScene(8000).render(np.full(16, 140))
    expected = hear(sound, 8000)
    assert np.isfinite(expected[-1])
    for other in (sound * 1e-9, sound * 1e9, sound + 3, np.c_[sound, -sound]):
        np.testing.assert_allclose(hear(other, 8000), expected, atol=0.01)


def test_chunking_changes_nothing_when_a_tick_is_no_whole_number_of_samples():
    sound = HandheldScene(11025).render(np.full(16, 140))
    estimator = RateEstimator.for_sound(11025)
    rates = [e.fhr_bpm for part in np.array_split(sound, 97) for e in estimator.push(part)]
    assert len(rates) == 16
    np.testing.assert_array_equal(rates, hear(sound))


def test_a_heart_is_heard_under_loud_hum():
    sound = HandheldScene(8000, 1).render(np.full(24, 140))
    mains = 2 * np.pi * 50.02 * np.arange(len(sound)) / 8000
    hum = sum(np.sin(k * mains + k * k) / k for k in range(1, 10))
    assert np.abs(hear(sound + 6 * sound.std() * hum, 8000)[14:] - 140).max() <= 3
