import numpy as np
import pytest
from scipy.signal import periodogram

from acquisition.recordings import find_recordings, read_recording
from dsp.spectrum import band_powers, clean_trace, fft_peaks, peak_grid_search, thesis_window
from dsp.spectrum.rolling import latest_peaks, swing
from tests.monitor.analysis.traces import labour, lost, steady

nan = np.nan


@pytest.mark.parametrize(
    ("given", "cleaned"),
    [
        ([70, 59, 64, 66.4], [70, 67, 64, 66]),
        ([190, 201, 196], [190, 193, 196]),
        ([140, 170, 144, 146], [140, 142, 144, 146]),
        ([140, nan, nan, 145.5], [140, 142, 144, 146]),
        ([*range(130, 140), *[nan] * 8, 150], [*range(130, 140), *range(132, 140), 150]),
        ([130, 131, *[nan] * 8, 150], [*[130, 131] * 5, 150]),
        ([nan, nan, 130, 131, 132], [130, 131, 130, 131, 132]),
        ([0, nan, 30], [nan] * 3),
        ([], []),
    ],
)
def test_cleaning_by_hand(given, cleaned):
    np.testing.assert_array_equal(clean_trace(given), cleaned)


def test_peaks_of_known_sines_and_the_last_five_minutes_dropped():
    turns = 2 * np.pi * np.arange(13200) / 12000
    x = 140 + sum(
        height * np.sin(k * turns) for k, height in [(3, 10), (7, 9), (12, 8), (20, 7), (31, 6)]
    )
    x[-1200:] = 70
    peaks = fft_peaks(x)
    assert (peaks.count, peaks.abnormal) == (4, True)
    assert peaks.largest_bpm[:5] == pytest.approx([5, 4.5, 4, 3.5, 3], abs=0.02)


@pytest.mark.parametrize(
    ("x", "reason"),
    [([], "55 min"), (steady(140, 3200), "55 min"), (lost(3600), "too little signal")],
)
def test_no_count_without_enough_trace(x, reason):
    peaks = fft_peaks(x)
    assert peaks.count is None
    assert peaks.abnormal is None
    assert reason in peaks.reason


def test_the_rule_and_its_grid_on_the_real_labours(data_dir):
    recordings = [read_recording(path) for path in find_recordings(data_dir / "ctu-uhb")]
    case = np.array([float(each.metadata["pH"]) <= 7.05 for each in recordings])
    peaks = [fft_peaks(each.trace.fhr1_bpm) for each in recordings]
    abnormal = np.array([bool(each.abnormal) for each in peaks])
    assert abnormal[case].mean() == pytest.approx(0.62, abs=0.03)
    assert 1 - abnormal[~case].mean() == pytest.approx(0.83, abs=0.025)
    grid = peak_grid_search([each.largest_bpm for each in peaks], case)
    assert grid.score.shape == (10, 50)
    assert grid.auc[3] == pytest.approx(0.755, abs=0.025)
    count, cutoff_bpm, sensitivity, _ = grid.best
    fires = np.array([each.largest_bpm[count - 1] > cutoff_bpm for each in peaks])
    assert fires[case].mean() == sensitivity


def test_the_grid_needs_both_groups():
    with pytest.raises(ValueError, match="one case and one control"):
        peak_grid_search([[1.0], [nan]], [False, True])


@pytest.mark.parametrize("seconds", [600, 600.25])
def test_band_powers_equal_scipys_periodogram(seconds):
    x = steady(140, seconds)
    hz, density = periodogram(x, 4)
    edges = [1e-9, 0.03 + 1e-9, 0.15 + 1e-9, 0.5 + 1e-9, 1 + 1e-9]
    expected = np.histogram(hz, edges, weights=density * hz[1])[0]
    bands = band_powers(x, normalise=False)
    assert [bands.vlf, bands.lf, bands.mf, bands.hf] == pytest.approx(expected)
    assert band_powers(x).lf == pytest.approx(expected[1] / x.var())
    assert bands.lf_over_mf_hf == pytest.approx(expected[1] / expected[2:].sum())
    assert np.isnan(band_powers(np.full(400, 140.0)).lf)


@pytest.mark.parametrize("record", ["1010", "1035", "1036"])
def test_the_live_spectrum_is_the_thesis_one(data_dir, record):
    x = labour(data_dir, record).fhr1_bpm[:13200]
    count, amplitude_bpm = latest_peaks(thesis_window(x))
    assert count == fft_peaks(x).count
    assert amplitude_bpm == pytest.approx(fft_peaks(x).amplitude_bpm, abs=0.03)


def test_lost_signal_makes_no_peaks_and_no_swing():
    x = np.concatenate([steady(140, 1800), steady(80, 120)])
    gapped = np.concatenate([lost(300), x, lost(600)])
    assert latest_peaks(gapped) == latest_peaks(x)
    assert swing(gapped) == pytest.approx(x.reshape(-1, 40).mean(axis=1).std())
    assert np.isnan([*latest_peaks(lost(60)), swing(lost(60))]).all()
