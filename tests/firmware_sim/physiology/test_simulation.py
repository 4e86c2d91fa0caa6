import numpy as np
import pytest

from firmware_sim.physiology import Scenario, load_scenario, scenarios, simulate, simulation


def run(name, **keys):
    return simulate(load_scenario(name), **keys)


def during(event, values):
    return values[round(4 * event.start_s) : round(4 * event.end_s)]


def events(truth, kind):
    return [each for each in truth.events if each.kind == kind and each.end_s < len(truth) / 4]


@pytest.mark.parametrize("name", scenarios())
def test_every_scenario_shows_what_a_monitor_could(name):
    scenario = load_scenario(name)
    truth = simulate(scenario)
    shown = truth.fhr1_bpm[~np.isnan(truth.fhr1_bpm)]
    assert len(truth) == 4 * scenario.duration_s
    assert 50 <= shown.min() < shown.max() <= 240
    assert not (4 * shown % 1).any()
    assert np.isnan(truth.fhr2_bpm).all() != scenario.twins
    assert all(each.by_s <= scenario.duration_s for each in scenario.expect)


def test_a_trace_depends_on_its_seed_and_not_on_how_it_is_asked_for():
    whole = run("twins", seed=3, duration_s=2000, start_s=-500)
    part = run("twins", seed=3, duration_s=700, start_s=450.25)
    assert part.samples == whole.samples[3801 : 3801 + 2800]
    assert set(part.events) < set(whole.events)
    assert part.samples != run("twins", seed=4, duration_s=700, start_s=450.25).samples


def test_the_edges_of_pages_do_not_show(monkeypatch):
    paged = run("hypoxia")
    monkeypatch.setattr(simulation, "PAGE_S", 9000)
    monkeypatch.setattr(simulation, "PAGE_SAMPLES", 36_000)
    monkeypatch.setattr(simulation, "_page", simulation._page.__wrapped__)
    whole = run("hypoxia")
    assert paged.events == whole.events
    np.testing.assert_array_equal(paged.toco, whole.toco)
    # Only the phase of the beats differs, so second-long means agree.
    apart_bpm = (paged.true_fhr1_bpm - whole.true_fhr1_bpm).reshape(-1, 4).mean(axis=1)
    assert np.abs(apart_bpm).max() < 4


def test_a_healthy_fetus_is_still_healthy_after_a_month():
    truth = run("healthy", duration_s=4 * 3600, start_s=30 * 86_400)
    bandwidth = np.ptp(truth.true_fhr1_bpm.reshape(-1, 240), axis=1)
    asleep = truth.asleep[::240]
    assert 5 < np.median(bandwidth[asleep]) < 0.75 * np.median(bandwidth[~asleep]) < 19
    assert 125 < truth.baseline_bpm.min() < truth.baseline_bpm.max() < 150
    assert sum(each.kind == "contraction" for each in truth.events) == pytest.approx(84, abs=1)
    assert 0.4 < np.mean(np.diff(truth.true_fhr1_bpm) == 0) < 0.7


def test_accelerations_meet_their_definition_and_come_with_movement():
    truth = run("antenatal", duration_s=7200)
    rises = [
        during(e, truth.true_fhr1_bpm - truth.baseline_bpm) for e in events(truth, "acceleration")
    ]
    assert len(rises) > 15
    assert np.mean([rise.max() > 15 for rise in rises]) > 0.9
    assert all(during(each, truth.movement).any() for each in events(truth, "acceleration"))


@pytest.mark.parametrize(
    ("name", "lag_s", "onset_s"),
    [
        ("early", (-12, 12), (30, 70)),
        ("variable", (-15, 20), (10, 30)),
        ("late", (20, 50), (30, 70)),
    ],
)
def test_decelerations_are_timed_as_their_type_says(name, lag_s, onset_s):
    truth = run(f"{name}-decelerations")
    peaks_s = np.array(
        [e.start_s + during(e, truth.toco).argmax() / 4 for e in events(truth, "contraction")]
    )
    falls = events(truth, "deceleration")
    onsets_s = np.array([during(each, truth.true_fhr1_bpm).argmin() / 4 for each in falls])
    nadirs_s = onsets_s + [each.start_s for each in falls]
    lags_s = [at_s - peaks_s[np.abs(peaks_s - at_s).argmin()] for at_s in nadirs_s]
    assert {each.type for each in falls} == {name}
    assert lag_s[0] < np.median(lags_s) < lag_s[1]
    assert onset_s[0] < np.median(onsets_s) < onset_s[1]


def test_the_probe_slides_onto_the_mother_while_the_fetus_goes_on():
    truth = run("probe-on-mother")
    assert np.abs(truth.fhr1_bpm - truth.mhr_bpm)[truth.on_mother].mean() < 2
    assert truth.true_fhr1_bpm[truth.on_mother].mean() > 135
    assert np.isnan(truth.in_beam.fhr1_bpm[truth.on_mother]).all()
    assert [(e.start_s, e.end_s) for e in events(truth, "false_signal")] == [(900, 1800)]


def test_a_phase_changes_only_what_it_names_even_to_the_default():
    def baseline(**later):
        phases = [{"baseline_bpm": 110, "sleep": 0}, {"at_s": 60, **later}]
        return simulate(Scenario(name="x", phase=phases), duration_s=600).baseline_bpm[-1]

    assert baseline(baseline_bpm=140) - baseline(variability=1) == pytest.approx(30)
