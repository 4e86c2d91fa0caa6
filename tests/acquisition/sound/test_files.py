import numpy as np
import pytest
import soundfile

from acquisition.sound import RawRecorder, SoundError, SoundReader, recorder

IQ = np.random.default_rng(0).integers(-3000, 3000, (500, 60, 2), dtype=np.int16)


def test_a_recording_is_whole_before_it_is_closed(tmp_path):
    raw = RawRecorder(tmp_path / "raw", "../bed 1")
    for block in np.split(IQ, 4):
        raw.write(block, 1000)
    (path,) = (tmp_path / "raw").iterdir()
    counts, rate_hz = soundfile.read(path, dtype="int16")
    raw.close()
    assert rate_hz == 1000
    np.testing.assert_array_equal(counts, IQ.reshape(500, 120))


def test_files_roll_over_and_none_is_overwritten(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "_FILE_S", 1)
    raw = RawRecorder(tmp_path)
    sound = np.linspace(-1, 1, 24_000, dtype=np.float32)
    for block in np.split(sound, 6):
        raw.write(block, 8000)
    raw.close()
    parts = [soundfile.read(path)[0] for path in sorted(tmp_path.iterdir())]
    assert len(parts) == 3
    np.testing.assert_allclose(np.concatenate(parts), sound, atol=1e-9)


def test_a_failure_is_reported_and_retried(tmp_path):
    folder = tmp_path / "raw"
    folder.touch()
    raw = RawRecorder(folder)
    raw.write(IQ, 1000)
    assert str(folder) in raw.error
    folder.unlink()
    for _ in range(61):
        raw.write(IQ, 1000)
    raw.close()
    assert raw.error is None
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_any_scale_is_read_in_bounded_blocks(tmp_path, scale):
    sound = np.sin(np.arange(300_000.0))
    soundfile.write(tmp_path / "a.wav", np.r_[np.nan, scale * sound], 8000, "DOUBLE")
    with SoundReader(tmp_path / "a.wav") as reader:
        blocks = list(reader.blocks())
    read = np.concatenate(blocks)[:, 0]
    assert len(blocks) > 2
    np.testing.assert_allclose(read / read.max(), np.r_[0, sound], atol=1e-6)


@pytest.mark.parametrize("channels", [3, 41, 122])
def test_channels_that_are_neither_sound_nor_iq(tmp_path, channels):
    soundfile.write(tmp_path / "a.wav", np.zeros((10, channels)), 1000)
    with pytest.raises(SoundError, match=f"has {channels} channels"):
        SoundReader(tmp_path / "a.wav")
