import math
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsp

TRACE = np.rint(4 * (140 + np.random.default_rng(0).normal(0, 0.3, 4800).cumsum())) / 4
OF_A_TRACE = (
    dsp.mean_amplitude,
    dsp.mean_minute_range,
    dsp.delta_index,
    dsp.interval_index,
    dsp.long_term_irregularity,
    dsp.skewness,
    dsp.kurtosis,
)


def test_moments_agree_with_scipy():
    assert dsp.skewness(TRACE) == pytest.approx(stats.skew(TRACE))
    assert dsp.kurtosis(TRACE) == pytest.approx(stats.kurtosis(TRACE, fisher=False))
    assert dsp.sdnn(TRACE) == pytest.approx(stats.tstd(TRACE))


def test_minute_indices_follow_their_definitions():
    intervals = 60_000 / TRACE
    short = intervals.reshape(20, 24, 10).mean(axis=2)
    steps, threes = abs(np.diff(short)), short[:18].reshape(6, 72)
    assert [measure(TRACE) for measure in OF_A_TRACE[:5]] == pytest.approx(
        [
            np.ptp(TRACE.reshape(20, 240), axis=1).mean(),
            np.ptp(intervals.reshape(20, 16, 15).mean(axis=2), axis=1).mean(),
            np.ptp(short, axis=1).mean(),
            stats.variation(steps, axis=1).mean(),
            stats.iqr(np.hypot(threes[:, 1:], threes[:, :-1]), axis=1).mean(),
        ]
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("measure", OF_A_TRACE)
def test_lost_minutes_change_nothing_and_no_signal_is_nan(measure):
    lost = np.full(720, np.nan)
    assert measure(np.concatenate([lost, TRACE])) == pytest.approx(measure(TRACE))
    assert np.isnan([measure(lost), measure([])]).all()


def test_long_term_variability_agrees_with_a_pandas_rolling_window():
    trace = TRACE.copy()
    trace[1000:1300] = np.nan
    in_event = np.arange(4800) // 400 == 7
    minute = pd.Series(trace).rolling(240, min_periods=120)
    ranges = (minute.max() - minute.min())[239:]
    calm = pd.Series(in_event).rolling(240).sum()[239:] == 0
    found = dsp.sisporto_indices(trace, in_event)
    assert found.av_ltv_bpm == pytest.approx(ranges[calm].mean())
    assert found.ab_ltv_percent == pytest.approx(100 * (ranges.dropna() < 5).mean())


def test_short_term_variability_drops_jumps_and_gaps():
    found = dsp.sisporto_indices([140, 140.5, 142.5, 170, 171, math.nan, 120])
    assert (found.av_stv_bpm, found.ab_stv_percent) == pytest.approx((3.5 / 3, 100 / 3))
    assert math.isnan(found.av_ltv_bpm)


def test_the_basal_rate_is_that_of_the_quiet_stretch():
    active = 150 + 10 * np.sin(np.arange(2400) / 20)
    assert dsp.sisporto_indices(np.append(active, [132] * 1200)).basal_bpm == 132


def test_rebuilt_beats_fill_the_time_and_none_spans_a_gap():
    assert dsp.beats_from_trace(TRACE).sum() == pytest.approx(1_200_000, abs=600)
    beats = dsp.beats_from_trace([120] * 9 + [math.nan] * 40 + [150] * 16)
    assert np.isnan(beats).sum() == 1
    assert set(beats[~np.isnan(beats)]) == {500, 400}


@pytest.mark.parametrize(("within", "logit"), [(2, -1.3128), (1, -0.5164)])
def test_birth_models_by_hand(within, logit):
    chance = dsp.birth_probability(32.9, 11.8, True, within)
    assert math.log(chance / (1 - chance)) == pytest.approx(logit)


@pytest.mark.parametrize("weeks", [29.9, 36, 40, math.nan])
def test_birth_models_are_refused_outside_their_weeks(weeks):
    with pytest.raises(ValueError, match="30-35"):
        dsp.birth_probability(weeks, 11.8, False)


def test_blocks_without_signal_or_with_an_unplugged_toco_are_skipped():
    padded = np.concatenate([np.zeros(2400), TRACE[:2400], np.full(2400, np.nan)])
    block = TRACE[:2400]
    expected = (block.mean(), block.std(), stats.variation(block))
    expected += (100 * dsp.compression_ratio(block), dsp.sample_entropy(block, r=block.std() / 10))
    assert astuple(dsp.block_indices(padded)) == pytest.approx(expected)
