"""While the whole analysis is not ready the rate limits sound, and afterwards nothing is lost."""

import asyncio
import threading
from contextlib import asynccontextmanager, closing

import numpy as np
import pytest

from acquisition.messages import AudioBlock, LinkDown, LinkUp
from acquisition.samples import RATE_HZ, Samples
from monitor import doppler
from monitor.analysis import pipeline
from monitor.analysis.shapes import ShapeTracker
from monitor.archive import Archive
from monitor.bed import _refill_line, source
from monitor.bed.workers import Workers
from monitor.config import BedConfig, load_ward
from monitor.domain import Place
from monitor.ward import Ward
from tests.monitor.bed.test_supervisor import station


def labour():
    """Decelerations, a bradycardia that ends, and one that is still there at 32 min."""
    time_s = np.arange(40 * 60 * RATE_HZ) / RATE_HZ
    bumps = np.exp(-(((time_s % 180 - 90) / 20) ** 2))
    fhr_bpm = 140 + 4 * np.sin(time_s / 4) - 45 * np.roll(bumps, 100)
    fhr_bpm[(abs(time_s - 900) < 120) | (abs(time_s - 1850) < 200)] = 70
    return Samples.of(np.round(fhr_bpm), toco=np.round(10 + 60 * bumps))


async def record(folder, ready_at_s, patch=None):
    """With `patch`, it waits for room in the line of refills, and not for the compiler."""
    folder.mkdir()
    samples, told = labour(), {}
    async with station(folder) as ward:
        ready, bed = ward.services.workers.analysis_ready, ward.beds["1"]
        for at_s in range(0, int(samples.duration_s), 20):
            if patch:
                patch.setattr(_refill_line, "LONGEST", 64 * (at_s >= ready_at_s))
            else:
                ready.set() if at_s >= ready_at_s else ready.clear()
            for start_s, end_s in (
                (at_s, at_s + 17),
                (at_s + 17, at_s + 19),
                (at_s + 19, at_s + 20),
            ):
                await bed.feed([samples[start_s * RATE_HZ : end_s * RATE_HZ]])
                await bed.live.caught_up()
            assert bed.live.analysis.waiting == (at_s < ready_at_s)
            told[at_s] = {alert.rule for alert in bed.live.open_alerts()}
        episode = bed.end_episode()
        ready.set()
        await ward.closed()
        reader = ward.archive.reader
        alerts = [(a.rule, a.priority, a.raised_s) for a in reader.alerts(episode.id)]
        trends = reader.trend(episode.id, 1, 0, 240).tobytes()
        return told, sorted(alerts), reader.events(episode.id), trends


@pytest.mark.parametrize("ready_at_s", [32 * 60, np.inf])
@pytest.mark.parametrize("in_line", [False, True])
def test_the_record_is_as_if_the_analysis_had_been_there(
    tmp_path, monkeypatch, ready_at_s, in_line
):
    pipeline.warm_up()
    monkeypatch.setattr("monitor.bed.workers.GATHER_S", 0)
    _, alerts, events, trends = asyncio.run(record(tmp_path / "warm", 0))
    patch = monkeypatch if in_line else None
    told, late_alerts, *late = asyncio.run(record(tmp_path / "cold", ready_at_s, patch))
    assert told[960] == {"bradycardia"}
    assert len(events) > 10
    assert late == [events, trends]
    assert len({rule for rule, *_ in alerts}) > 1
    # Nothing is raised for an episode that has ended.
    assert late_alerts == [a for a in alerts if ready_at_s < np.inf or a[0] == "bradycardia"]


@pytest.mark.parametrize("same_woman", [True, False])
def test_a_dopplers_signal_waits_for_its_estimator_and_only_for_her(monkeypatch, same_woman):
    time_s = np.arange(10_000) / 1000
    sound = (np.cos(700 * time_s) * (time_s % 0.4 < 0.06)).astype(np.float32)
    heard = []

    async def link(_config, deliver, *_):
        await deliver([LinkUp()])
        for block in np.split(sound, 10):
            await deliver([AudioBlock(block, 1000)])
        await deliver([LinkDown("unplugged")])
        await asyncio.Event().wait()

    async def sink(messages):
        heard.extend(messages)

    async def until(message):
        async with asyncio.timeout(300):
            while message not in [each for each in heard if not isinstance(each, Samples)]:  # noqa: ASYNC110
                await asyncio.sleep(0.01)

    async def story():
        workers = Workers()
        workers.doppler_ready.clear()
        config = BedConfig(id="1", device="doppler-audio", url="default")
        device = source.DeviceSource(config, sink, workers)
        reading = asyncio.create_task(device.run())
        await until(LinkDown("unplugged"))
        if not same_woman:
            device.new_patient()
        assert {each.rule for each in heard[1:-1]} == {"doppler_not_ready"}
        workers.doppler_ready.set()
        await until(source.Trouble("doppler_not_ready", None))
        reading.cancel()

    doppler.warm_up()
    monkeypatch.setattr(source, "run_link", link)
    asyncio.run(story())
    trace = Samples.join([each for each in heard if isinstance(each, Samples)])
    hers = np.count_nonzero(abs(trace.fhr1_bpm - 150) < 2)
    assert hers > 5 * RATE_HZ if same_woman else not hers
    assert sum(isinstance(each, LinkUp | LinkDown) for each in heard) == 2


@pytest.mark.parametrize("same_woman", [False, True])
def test_a_heart_that_returns_meanwhile_hides_behind_no_earlier_alert(tmp_path, same_woman):
    time_s = np.arange(35 * 60 * RATE_HZ) / RATE_HZ
    sinusoidal = Samples.of(np.round(140 + 10 * np.sin(time_s * np.pi / 8)), toco=10)

    async def story(folder, compiling):
        folder.mkdir()
        async with station(folder) as ward:
            ready, bed = ward.services.workers.analysis_ready, ward.beds["1"]

            async def play(*parts):
                await bed.feed(parts)
                await bed.live.caught_up()

            await play(sinusoidal)
            if compiling:
                ready.clear()
            await play(Samples.gap(31 * 60 * RATE_HZ), sinusoidal[:80])
            if same_woman:
                bed.lifecycle.confirm(*bed.live.episode.life.questions, "midwife")
            ready.set()
            await play(sinusoidal[80:])
            return sorted((alert.rule, alert.active) for alert in bed.live.open_alerts())

    pipeline.warm_up()
    warm = asyncio.run(story(tmp_path / "warm", compiling=False))
    assert ("sinusoidal", True) in warm
    assert asyncio.run(story(tmp_path / "cold", compiling=True)) == warm


def test_a_doppler_that_is_held_back_goes_on_saying_that_it_has_no_rate(monkeypatch):
    told = []

    async def link(_config, deliver, *_):
        await deliver([LinkUp(), AudioBlock(np.zeros(1000, np.float32), 1000)])
        await asyncio.Event().wait()

    async def story():
        workers, calmed = Workers(), asyncio.Event()
        workers.doppler_ready.clear()

        async def sink(messages):
            told.extend(messages)
            if source.Trouble("doppler_failed", None) in messages:
                calmed.set()

        config = BedConfig(id="1", device="doppler-audio", url="default")
        reading = asyncio.create_task(source.DeviceSource(config, sink, workers).run())
        await calmed.wait()
        reading.cancel()

    monkeypatch.setattr(source, "run_link", link)
    monkeypatch.setattr(source, "CALM_S", -1)
    monkeypatch.setattr("monitor.bed._waiting_signal.MAX_BYTES", 1000)
    asyncio.run(story())
    assert [each.message for each in told[1:] if each.rule == "doppler_not_ready"][-1]


def test_after_a_restart_no_beds_limits_wait_for_the_others_refills(tmp_path, monkeypatch):
    (tmp_path / "ward.toml").write_text("[analysis.limits]\nbradycardia_delay_s = 60\n")
    names, go_on, refill = "123", threading.Event(), ShapeTracker.refill

    @asynccontextmanager
    async def started():
        with closing(Archive(tmp_path / "data")) as archive:
            ward = Ward(load_ward(tmp_path / "ward.toml"), archive)
            beds = [ward.add_bed(Place(name, "", "main", "series50")) for name in names]
            async with ward.running():
                yield ward, beds
                await ward.settled()

    async def play(beds, seconds, bpm):
        for bed in beds:
            bed.receive(Samples.of(np.full(seconds * RATE_HZ, float(bpm))))
        await asyncio.gather(*(bed.live.caught_up() for bed in beds))

    async def until(holds):
        async with asyncio.timeout(60):
            while not holds():  # noqa: ASYNC110
                await asyncio.sleep(0.01)

    async def story():
        async with started() as (_, beds):
            await play(beds, 600, 140)
        monkeypatch.setattr(ShapeTracker, "refill", lambda *a: go_on.wait() and refill(*a))
        async with started() as (ward, (first, *others)):
            await play(others, 70, 70)
            slow = {alert.bed for alert in ward.alerts.open() if alert.rule == "bradycardia"}
            assert slow == {"2", "3"}
            assert not any(bed.live.analysis.readings for bed in others)
            await until(lambda: any("one bed after" in a.message for a in ward.alerts.open()))
            go_on.set()
            for bed in (first, *others):
                await play([bed], 1, 70)
                assert bed.live.analysis.readings
            await until(lambda: all(a.rule != "analysis_not_ready" for a in ward.alerts.open()))

    pipeline.warm_up()
    monkeypatch.setattr(_refill_line, "LONGEST", 1)
    monkeypatch.setattr("monitor.bed.workers.HUNG_S", 600)
    asyncio.run(story())
