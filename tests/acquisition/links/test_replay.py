import numpy as np

from acquisition.recordings import Recording, write_recording
from tests.acquisition.links.listening import Listener, ramp


def test_a_recording_that_appears_is_played_once_sample_for_sample(tmp_path):
    sent, path = ramp(600), tmp_path / "labour.csv"
    with Listener("replay", str(path), speed=5000) as link:
        link.wait_until_down("labour.csv: no such file")
        write_recording(Recording(sent), tmp_path / "new.csv")
        (tmp_path / "new.csv").rename(path)
        link.wait_until_down("has ended")
    np.testing.assert_array_equal(link.wait_for_trace(len(sent)).values, sent.values)


def test_a_wfdb_record_loops_without_a_seam(tmp_path):
    sent = ramp(30)
    write_recording(Recording(sent), tmp_path / "labour.hea")
    with Listener("replay", str(tmp_path / "labour"), speed=1000, loop=True) as link:
        got = link.wait_for_trace(3 * len(sent))
    np.testing.assert_array_equal(got.fhr1_bpm[: 3 * len(sent)], np.tile(sent.fhr1_bpm, 3))
