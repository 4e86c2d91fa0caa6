"""Samples that wait for the end of a step change no result, and make no alert later."""

import asyncio

import numpy as np
import pytest

from acquisition.samples import Flag, Samples
from monitor.analysis._rate_stage import RateStage
from monitor.analysis.pipeline import Pipeline
from monitor.analysis.settings import Limits
from monitor.bed.workers import Workers
from tests.monitor.analysis.traces import steady
from tests.monitor.bed.test_supervisor import station

SHORT = Limits(bradycardia_delay_s=60, low_rate_delay_s=120, tachycardia_delay_s=120)


def erratic(seed, seconds):
    """Stretches of every kind on each channel, of lengths around those of the delays."""
    random, count = np.random.default_rng(seed), 4 * seconds

    def stretches(choices):
        lengths = random.choice([1, 3, 12, 45, 130, 300, 700], count)
        return np.repeat(random.choice(choices, count), lengths)[:count]

    rates = [60, 75, 97, 104, 112, 140, 140, 158, 166, 215, np.nan, np.nan]
    flags = stretches([0, 0, 0, Flag.NOT_RECEIVED])
    return Samples.of(stretches(rates), stretches(rates), stretches([80, 112, np.nan]), 10, flags)


@pytest.mark.parametrize("seed", range(12))
def test_nothing_changes_within_the_samples_called_quiet(seed):
    samples, stage = erratic(seed, 1500), RateStage(SHORT if seed % 3 else Limits(), seed % 2 > 0)
    quiet_until = changes = quiet = 0
    for index in range(len(samples)):
        quiet_until = max(quiet_until, stage.quiet_until())
        found = stage.push(samples[index : index + 1]).conditions
        assert not (found and index < quiet_until), found
        changes, quiet = changes + len(found), quiet + (index < quiet_until)
    assert changes
    assert quiet > len(samples) / 3


def test_a_bed_tells_each_change_in_the_second_that_brings_it(tmp_path, monkeypatch):
    rates = np.concatenate([steady(140, 303), steady(70, 200), np.full(400, np.nan)])
    samples, jobs, run = Samples.of(np.concatenate([rates, steady(140, 100)])), [], Workers.run
    monkeypatch.setattr(Workers, "run", lambda *given: jobs.append(1) or run(*given))
    monkeypatch.setattr("monitor.bed.workers.GATHER_S", 0)

    async def story():
        alone, told = Pipeline(), set()
        async with station(tmp_path) as ward:
            bed = ward.beds["1"]
            for start in range(0, len(samples), 4):
                second = samples[start : start + 4]
                await bed.feed([second])
                await bed.live.caught_up()
                told |= {each.rule for each in alone.push(second).conditions}
                active = {alert.rule for alert in ward.alerts.open() if alert.active}
                assert active == {each.rule for each in alone.standing()}
                if start % 148 == 0:
                    assert repr(bed.live.analysis.readings) == repr(alone.readings())
        assert {"bradycardia", "signal_loss"} <= told

    asyncio.run(story())
    assert len(jobs) < len(samples) / 4 / 5
