import json
import math

import numpy as np
import pytest

import dsp
from acquisition.recordings import Recording, read_recording
from acquisition.samples import Samples
from monitor.research.analysis import Request, analyse
from monitor.research.document import to_document
from monitor.research.methods import METHODS, choose_methods
from tests.monitor.research.traces import heart_rate

QUICK = tuple(name for name in METHODS if "paq" not in name and name != "multiscale-compression")


def document(*channels, **request):
    return to_document("x", analyse(Recording(Samples.of(*channels)), Request(**request)))


def test_the_doppler_papers_indices_are_means_over_its_windows():
    fhr = heart_rate(4)
    windows = [fhr[first : first + 720] for first in range(0, len(fhr) - 719, 2)]
    indices = document(fhr)["indices"]
    assert indices["sampen"] == pytest.approx(np.mean([dsp.sample_entropy(w) for w in windows]))
    lengths = [dsp.mean_diagonal_length(w) for w in windows]
    assert indices["mean_diagonal_length"] == pytest.approx(np.mean(lengths))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "fhr", [[140.0], [np.nan] * 3000, [140.0] * 14_000, [30.0, 500] * 1500, [140, np.nan] * 1500]
)
def test_a_useless_trace_gives_nulls_with_reasons(fhr):
    result = document(fhr, np.nan, np.nan, 0, methods=QUICK)
    json.dumps(result, allow_nan=False)
    missing = {name for name, value in result["indices"].items() if value is None}
    assert "toco_sampen" in missing
    assert missing == set(result["unavailable"])


def test_a_sound_trace_has_every_index():
    fhr = heart_rate(56)
    result = document(fhr, np.nan, np.nan, fhr - 120, methods=QUICK, gestation_weeks=33)
    assert result["unavailable"] == {}
    indices = result["indices"]
    expected = dsp.birth_probability(33, indices["block_gzip_percent"], False)
    assert indices["birth_within_2_weeks"] == expected


def test_the_birth_models_refuse_a_term_pregnancy():
    result = document(heart_rate(11), methods=("birth",), gestation_weeks=39)
    assert "30-35 weeks" in result["unavailable"]["birth_within_1_week"]


def test_a_fetus_on_the_second_channel_is_analysed_as_on_the_first():
    fhr = heart_rate(12)
    first_half = np.arange(len(fhr)) < 1400
    moved = np.where(first_half, fhr, np.nan), np.where(first_half, np.nan, fhr)
    assert document(*moved) == document(fhr * np.nan, fhr) == document(fhr)


def test_each_twin_has_its_own_indices():
    result = document(heart_rate(8), heart_rate(8, seed=1) + 18)
    assert result["twin"]["indices"]["mean_bpm"] - result["indices"]["mean_bpm"] > 15


def test_the_mothers_rate_is_kept_out_of_the_indices():
    fhr, mother = heart_rate(20), heart_rate(20, seed=1) - 55
    fhr[2400:3600] = mother[2400:3600]
    assert fhr.mean() < 126
    assert document(fhr, np.nan, mother)["indices"]["mean_bpm"] > 135


def test_real_beats_are_used_and_said_to_be(tmp_path):
    (tmp_path / "beats.txt").write_text("400\n420\n" * 100)
    result = to_document("x", analyse(read_recording(tmp_path / "beats.txt")))
    assert math.isclose(result["indices"]["rmssd_ms"], 20)
    assert result["notes"]["beats"] == "read from the file"


def test_methods_are_added_to_the_defaults():
    assert {"paq", "toco", "spectrum"} <= set(choose_methods(["paq, toco"]))
    with pytest.raises(ValueError, match="no method 'fft'"):
        choose_methods(["fft"])
