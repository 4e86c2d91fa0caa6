import numpy as np
import pytest

from firmware_sim.echo import BoardScene, HandheldScene
from firmware_sim.echo.reflectors import echo_of


def complex_of(iq):
    return iq[..., 0] + 1j * iq[..., 1]


def test_an_approaching_reflector_gives_the_doppler_shift():
    echo = echo_of(34.2 * np.arange(1000) / 1000)
    assert np.abs(np.fft.fft(echo)).argmax() == round(2 * 0.0342 * 2.25e6 / 1540)


@pytest.mark.parametrize("snr_db", [0, 20])
def test_the_heart_has_the_stated_level_in_a_few_gates(snr_db):
    beating, still = (
        np.abs(complex_of(BoardScene(seed=1, snr_db=snr_db, clutter_db=-99).render([bpm] * 40)))
        ** 2
        for bpm in (140, np.nan)
    )
    ratio = beating.mean(axis=0) / still.mean() - 1
    assert 10 * np.log10(ratio.max()) == pytest.approx(snr_db, abs=2)
    assert np.median(ratio) < 0.1 * ratio.max()


def test_an_artery_flows_one_way():
    echo = complex_of(BoardScene(seed=2, clutter_db=-99).render([np.nan] * 20, 80))
    power = np.abs(np.fft.fft(echo[:, echo.var(axis=0).argmax()])) ** 2
    sides = power[1:2500].sum(), power[2501:].sum()
    assert max(sides) > 30 * min(sides)


def test_a_scene_is_seeded_and_goes_on_from_call_to_call():
    whole = BoardScene(12, seed=3).render([140] * 4, 80, True)
    scene = BoardScene(12, seed=3)
    parts = np.concatenate([scene.render([140], 80, True) for _ in range(4)])
    assert whole.shape == (1000, 60, 2)
    assert np.abs(whole - parts).max() < 20


def test_sound_keeps_time_at_an_odd_rate():
    scene = HandheldScene(11025)
    assert sum(len(scene.render([140])) for _ in range(8)) == 2 * 11025


def test_a_board_has_at_most_twelve_transducers():
    with pytest.raises(ValueError, match="1 to 12"):
        BoardScene(13)
