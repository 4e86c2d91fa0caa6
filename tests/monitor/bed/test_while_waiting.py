"""Whatever happens to a bed that waits for its whole analysis, its record loses nothing."""

import asyncio

import numpy as np
import pytest

from acquisition.samples import RATE_HZ, Samples
from monitor.analysis import pipeline
from monitor.bed import _refill_line
from monitor.bus import _late_data
from monitor.bus.spans import Spans
from monitor.domain import Place
from monitor.domain._life import Birth, Outcome
from monitor.ward.refusals import ConflictError
from tests.monitor.bed.test_catch_up import labour
from tests.monitor.bed.test_supervisor import station


@pytest.fixture
def room(monkeypatch):
    """Sets whether the line of refills has room."""
    pipeline.warm_up()
    monkeypatch.setattr("monitor.bed.workers.GATHER_S", 0)
    return lambda has_room: monkeypatch.setattr(_refill_line, "LONGEST", 64 * has_room)


async def play(bed, from_s, to_s):
    await bed.feed([labour()[from_s * RATE_HZ : to_s * RATE_HZ]])
    await bed.live.caught_up()


async def until(holds):
    async with asyncio.timeout(20):
        while not holds():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def trends(ward, live):
    await ward.settled()
    return ward.archive.reader.trend(live.episode.id, 1, 0, int(live.end_s // 10))


def warm_and_waiting(story, folder):
    for name in ("warm", "waiting"):
        (folder / name).mkdir()
        yield asyncio.run(story(folder / name, name == "waiting"))


def test_late_samples_reach_the_windows_and_are_not_overwritten(tmp_path, monkeypatch, room):
    async def story(folder, waits):
        room(not waits)
        async with station(folder) as ward:
            bed = ward.beds["1"]
            late = _late_data.LateData(ward.registry, ward.services, Spans(ward.archive))
            reviewing = asyncio.create_task(late.run())
            await play(bed, 0, 300)
            bed.live.skip(400 * RATE_HZ)
            await play(bed, 700, 710)
            late._fill("1", bed.live.episode.id, 300 * RATE_HZ, labour()[1200:2800])
            await until(lambda: bed.live.analysis._refill)
            await play(bed, 710, 720)
            await asyncio.sleep(0.6)  # Time for a review that does not wait.
            room(True)
            await play(bed, 720, 730)
            await until(lambda: not late._count_unreviewed())
            await play(bed, 730, 740)
            reviewing.cancel()
            return bed.live.analysis.readings[0].indices, (await trends(ward, bed.live))[:70]

    monkeypatch.setattr(_late_data, "QUIET_S", 0)
    (warm, warm_trends), (waited, waited_trends) = warm_and_waiting(story, tmp_path)
    np.testing.assert_array_equal(waited_trends, warm_trends)
    assert waited["baseline_bpm"].signal == warm["baseline_bpm"].signal


def test_the_trace_before_a_birth_is_analysed_though_no_sample_follows(tmp_path, room):
    async def story():
        async with station(tmp_path) as ward:
            bed = ward.beds["1"]
            await play(bed, 0, 700)
            bed.lifecycle.enter_birth(Birth(1, 0, 700, 700, "midwife"))
            room(True)
            await until(lambda: bed.live.analysis.recent_events)
            assert np.isfinite(await trends(ward, bed.live))[-1].any()
            stored = ward.archive.reader.events(bed.live.episode.id)
            assert all(any(map(e.overlaps, stored)) for e in bed.live.analysis.recent_events)

    room(False)
    asyncio.run(story())


def test_joined_traces_are_analysed_whole_and_no_limit_sounds_twice(tmp_path, room):
    async def story(folder, waits):
        room(not waits)
        async with station(folder) as ward:
            old, new = ward.beds["1"], ward.add_bed(Place("2", "", "main", "series50"))
            await play(old, 0, 1200)
            await old.feed([Samples.gap(20 * RATE_HZ)])
            await play(new, 1200, 1220)
            await old.live.caught_up()
            live, guest = old.live, new.live.episode.id
            ward.actions.move("midwife", live.episode.id, live.episode.revision, "2", guest, True)
            room(True)
            await play(new, 1220, 1240)
            analysed = np.isfinite(await trends(ward, live)).any(axis=1)
            alerts = ward.archive.reader.alerts(live.episode.id)
            return analysed.tolist(), [a.raised_s for a in alerts if a.rule == "bradycardia"]

    warm, waited = warm_and_waiting(story, tmp_path)
    assert all(warm[0][10:])
    assert warm[1]
    assert waited == warm


def test_one_birth_does_not_end_the_watch_on_two_hearts(tmp_path, room):
    async def story():
        async with station(tmp_path) as ward:
            bed = ward.beds["1"]
            await bed.feed([Samples.of(np.full(1200, 140.0), np.full(1200, 165.0))])
            await bed.live.caught_up()
            episode = bed.live.episode
            with pytest.raises(ConflictError, match="two hearts"):
                ward.actions.life.set_birth(
                    "midwife", episode, (), episode.revision, 1, None, Outcome()
                )

    room(False)
    asyncio.run(story())
