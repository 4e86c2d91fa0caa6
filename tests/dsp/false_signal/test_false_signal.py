import numpy as np
import pytest

from dsp.false_signal import false_signal
from dsp.false_signal.detector import Detector
from dsp.false_signal.network import read_backwards, read_forwards
from dsp.false_signal.training import gradient, initial_weights
from dsp.false_signal.variations import FALSE, TRUE, JudgedTrace, vary
from tests.dsp.morphology.traces import clock, plateau, wander

T = clock(30)
BABY, MOTHER = wander(T, 142, 3), wander(T, 88, 3, seed=1)
WITHIN = (T >= 900) & (T < 1200)


def marked_s(stretches):
    return sum(each.end_s - each.start_s for each in stretches)


@pytest.mark.parametrize(("factor", "cause"), [(1, "maternal"), (2, "doubled")])
def test_the_mothers_rate_is_marked_and_confirmed(factor, cause):
    (found,) = false_signal(np.where(WITHIN, factor * MOTHER, BABY), MOTHER)
    assert (found.cause, found.confirmed) == (cause, True)
    assert (found.start_s, found.end_s) == pytest.approx((900, 1200), abs=6)


def test_a_probe_that_was_never_on_the_baby_is_marked():
    assert marked_s(false_signal(MOTHER + 50, MOTHER + 50)) > 1700


def test_halving_is_marked_without_a_maternal_channel_but_not_confirmed():
    (found,) = false_signal(np.where((T >= 900) & (T < 940), BABY / 2, BABY))
    assert (found.cause, found.confirmed) == ("halved", False)


@pytest.mark.parametrize("mother", [None, MOTHER])
@pytest.mark.parametrize("depth_bpm", [0, 40, 70, 85])
@pytest.mark.parametrize("ramp_s", [10, 60])
def test_a_real_bradycardia_is_not_marked(mother, depth_bpm, ramp_s):
    assert marked_s(false_signal(BABY - depth_bpm * plateau(T, 900, 1500, ramp_s), mother)) <= 10


def test_fitting_and_live_reading_compute_the_same_network():
    random = np.random.default_rng(0)
    weights = initial_weights(8, random)
    rows = random.normal(size=(1, 30, 8)).astype(np.float32)
    judged = random.random((1, 30, 2)).astype(np.float32)
    size = len(weights.forward_loop)

    def run():
        log_odds, slopes = gradient(weights, rows, judged, np.zeros((1, size), np.float32))
        loss = np.logaddexp(0, log_odds * [1.0, -1.0]) * judged
        return log_odds, slopes, loss.sum() / log_odds.size

    log_odds, slopes, _ = run()
    notes = np.zeros((30, weights.handover.shape[1]), np.float32)
    live = np.zeros(30, np.float32)
    read_forwards(rows[0], weights, np.zeros(size, np.float32), notes)
    read_backwards(notes, weights, live)
    assert live == pytest.approx(log_odds.ravel(), abs=1e-4)

    for matrix, slope in zip(weights, slopes, strict=True):
        nudge = 0.003 * slope / np.linalg.norm(slope)
        matrix += nudge
        higher = run()[2]
        matrix -= 2 * nudge
        lower = run()[2]
        matrix += nudge
        assert (higher - lower) / 0.006 == pytest.approx(np.linalg.norm(slope), rel=0.05)


def test_variations_leave_the_original_and_its_false_stretches_alone():
    fhr = np.where(WITHIN, MOTHER, BABY)
    trace = JudgedTrace(
        fhr.copy(), MOTHER.copy(), 0 * T, np.where(WITHIN, FALSE, TRUE).astype("i1")
    )
    for seed in range(20):
        copy = vary(trace, np.random.default_rng(seed))
        assert (copy.verdict[3600:4790] == FALSE).all()
        assert np.isfinite(copy.example().rows).all()
    assert np.array_equal(trace.fhr_bpm, fhr)
    assert np.array_equal(trace.mhr_bpm, MOTHER)


@pytest.mark.parametrize(("frames", "kept"), [(7, 200), (95, 200), (800, 200), (800, 1800)])
def test_catching_up_gives_the_verdicts_of_pushing(frames, kept):
    fhr_bpm, toco = np.where(WITHIN, MOTHER, BABY), np.full(len(T), 10.0)

    def part(start, end):
        span = slice(8 * start, 8 * end)
        return fhr_bpm[span], MOTHER[span], toco[span], np.zeros(end - start, np.uint8)

    pushed, caught_up = Detector(kept), Detector(kept)
    for start in range(0, frames, 30):
        pushed.push(*part(start, min(start + 30, frames)))
    caught_up.push(*part(0, frames), each=30)
    for detector in (pushed, caught_up):
        detector.push(*part(frames, frames + 5), 20)
    assert np.array_equal(pushed.log_odds, caught_up.log_odds)
    assert np.array_equal(pushed.evidence, caught_up.evidence)
