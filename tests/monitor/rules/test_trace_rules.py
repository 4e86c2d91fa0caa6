import numpy as np
import pytest

from monitor.analysis.pipeline import Pipeline
from monitor.analysis.replay import replay
from monitor.rules.wording import falsehood
from tests.monitor.analysis.traces import alerts, steady, trace

BEFORE = steady(140, 1200)


def audible(samples):
    return [each for each in replay(samples).alerts if each.priority != "low"]


def test_a_deceleration_that_deepens_does_not_wait_for_a_bradycardia():
    samples = trace(BEFORE, steady(108, 70, variability=1), steady(70, 170), steady(140, 200))
    assert [each.rule for each in audible(samples)] == ["prolonged_deceleration"]


def test_a_deceleration_hands_over_to_its_bradycardia():
    first, second = audible(trace(BEFORE, steady(108, 110, variability=1), steady(70, 240)))
    assert (first.rule, second.rule) == ("prolonged_deceleration", "bradycardia")
    assert second.raised_s <= first.cleared_s <= second.raised_s + 10
    assert "now a bradycardia" in first.transitions[-1].message


def test_a_tachycardia_that_resolves_is_no_deceleration():
    pipeline = Pipeline()
    pipeline.push(trace(steady(172, 2400, variability=2)))
    after = trace(steady(135, 900, variability=2))
    for start in range(0, len(after), 240):
        conditions = pipeline.push(after[start : start + 240]).conditions
        assert "prolonged_deceleration" not in [each.rule for each in conditions]
        assert "A deceleration" not in " ".join(pipeline.readings()[0].reasons)


def test_a_fall_from_a_tachycardia_to_under_110_is_one():
    samples = trace(steady(172, 2400), steady(105, 300, variability=1))
    assert alerts(samples, "prolonged_deceleration")


def test_a_suspected_bradycardia_sounds_once_and_keeps_its_risk():
    noise = np.random.default_rng(1).normal(0, 5, 4 * 2200)
    result = replay(trace(np.repeat([140, 90], [4 * 1200, 4 * 1000]) + noise), in_labour=True)
    priorities = {each.rule: each.priority for each in result.alerts}
    assert (priorities["bradycardia"], priorities["false_signal"]) == ("high", "low")
    indices = result.readings[0].indices
    assert indices["sampen"].value is None
    assert indices["fft_amplitude_bpm"].value > 0
    assert indices["risk"].value is None
    assert result.risk_final > 0.07


@pytest.mark.parametrize(
    ("cause", "fhr_bpm", "words"),
    [("halved", 70, "halved"), ("suspected", 210, "doubled"), ("suspected", 90, "the mother's")],
)
def test_false_signal_is_worded_by_its_cause(cause, fhr_bpm, words):
    assert falsehood(cause, fhr_bpm) == words


@pytest.mark.parametrize("before_s", [840, 900, 960])
def test_the_recovery_from_a_long_bradycardia_is_no_rise_of_the_baseline(before_s):
    fall = trace(steady(145, before_s), steady(72, 630), steady(147, 1200))
    assert alerts(fall, "bradycardia")
    assert not alerts(fall, "baseline_rise")
