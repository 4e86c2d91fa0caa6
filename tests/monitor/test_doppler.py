import numpy as np
import pytest

from acquisition.messages import AudioBlock, IqBlock, Lost
from acquisition.samples import Flag, Samples
from benchmarks.doppler import wire
from benchmarks.doppler.score import Tally
from firmware_sim.echo import BoardScene, HandheldScene
from monitor.doppler import DopplerFrontEnd, trace_from_sound


@pytest.fixture(scope="module")
def iq():
    return BoardScene(12, seed=1).render(np.full(48, 141.3), 78, np.arange(48) // 8 == 4)


def test_a_real_labour_comes_back_over_the_wire(data_dir):
    truth = np.fromfile(data_dir / "ctu-uhb" / "1010.dat", "<i2")[::2][:1200] / 100
    bed, tally = wire.Bed(), Tally(delay_ticks=2)
    samples = Samples.join([bed.read(data) for data in wire.frames(BoardScene().render(truth))])
    tally.add(truth, samples.fhr1_bpm)
    assert np.mean(tally.read) > 0.95
    assert np.mean(tally.close) > 0.95


def test_samples_carry_both_hearts_quality_and_movement(iq):
    front_end = DopplerFrontEnd()
    samples = front_end.push([IqBlock(iq)])
    assert samples.fhr1_bpm[12:] == pytest.approx(141.3, abs=1.5)
    assert samples.mhr_bpm[16:] == pytest.approx(78, abs=2)
    assert (samples.fhr1_bpm[12:] % 0.25 == 0).all()
    assert samples.quality()[0] == 0
    assert samples.quality()[12:].min() > 0.5
    assert 32 <= np.flatnonzero(samples.flags & Flag.MOVEMENT)[0] <= 33
    assert len(front_end.gate_quality) == 20


def test_a_lost_frame_is_a_gap_in_its_own_place(iq):
    samples = DopplerFrontEnd().push([IqBlock(iq[:6200]), Lost(0.125), IqBlock(iq[6325:])])
    assert len(samples) == 48
    assert np.flatnonzero(samples.flags & Flag.NOT_RECEIVED).tolist() == [24, 25]
    assert np.isnan(samples.values[:, 24:26]).all()
    assert samples.fhr1_bpm[29:] == pytest.approx(141.3, abs=2)


def test_losses_of_any_length_keep_time(iq):
    front_end = DopplerFrontEnd()
    assert front_end.push([Lost(0.3), Lost(0.2)]) == Samples.gap(2)
    samples = front_end.push([IqBlock(iq[:5000]), Lost(3600.5), IqBlock(iq[:5000])])
    assert len(samples) == 20 + 14_402 + 20
    assert samples[20:-20] == Samples.gap(14_402)


def test_reset_forgets_the_heart(iq):
    front_end = DopplerFrontEnd()
    first = front_end.push([IqBlock(iq)])
    front_end.reset()
    assert front_end.gate_quality == ()
    assert front_end.push([IqBlock(iq)]) == first


def test_a_recording_gives_the_trace_that_the_bed_showed(iq, tmp_path):
    front_end = DopplerFrontEnd(tmp_path, "1")
    sound = HandheldScene(11025).render(np.full(20, 133))
    shown = [front_end.push([message]) for message in (IqBlock(iq), AudioBlock(sound, 11025))]
    front_end.close()
    for live, path in zip(shown, sorted(tmp_path.iterdir()), strict=True):
        assert np.isfinite(live.fhr1_bpm[-1])
        np.testing.assert_allclose(trace_from_sound(path).values, live.values, atol=0.25)


def test_monitoring_goes_on_when_recording_fails(iq, tmp_path):
    (tmp_path / "file").touch()
    front_end = DopplerFrontEnd(tmp_path / "file")
    assert np.isfinite(front_end.push([IqBlock(iq)]).fhr1_bpm[-1])
    assert "cannot record" in front_end.recording_error
