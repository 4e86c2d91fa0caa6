"""What a ward keeps of an episode: its last events, its pauses, and its bed's twin offset."""

import asyncio

import numpy as np
import pytest

from acquisition.samples import Flag, Samples
from monitor.analysis.replay import replay
from monitor.archive.record import load_record
from monitor.bus._follower import Follower
from monitor.bus.packer import Packer
from monitor.config import BedConfig
from monitor.domain import Patient
from tests.monitor.analysis.traces import steady, trace
from tests.rigs.ward import BUS, Sender, feed, heart, nobody, rules, station, story

DIP = 140 - 45 * np.hanning(280)


def spans(events):
    return sorted((event.kind, event.start_s, event.end_s) for event in events)


@pytest.mark.parametrize("analysed", [True, False])
def test_the_last_events_are_those_of_the_true_end(tmp_path, analysed):
    samples = trace(steady(140, 900), DIP, steady(140, 200), DIP, steady(140, 8), toco=10)

    async def stay():
        async with station(tmp_path) as ward:
            bed = ward.beds["1"]
            await feed(ward, "1", samples[:-280])
            await feed(ward, "1", samples[-280:-76])
            bed.receive(samples[-76:])
            if analysed:
                await bed.live.caught_up()
            episode = bed.end_episode("midwife")
            await ward.closed()
            assert not ward.alerts.open()
            return episode.id

    record, found = load_record(tmp_path, asyncio.run(stay())), replay(samples)
    assert [event.kind for event in found.events].count("deceleration") == 2
    assert spans(record.events) == spans(found.events)
    np.testing.assert_array_equal(record.trends[0].rows, found.trends[0].rows)


@story
async def test_the_last_events_of_an_unconfirmed_heart_are_not_hers(folder):
    async with station(folder, absence_s=120) as ward:
        bed = ward.beds["1"]
        await feed(ward, "1", heart(120, 140), nobody(200), trace(steady(140, 700), toco=10))
        bed.receive(trace(DIP, steady(140, 8), toco=10))
        hers = bed.end_episode()
        await ward.closed()
    heir = load_record(folder, hers.life.successor.episode)
    assert not load_record(folder, hers.id).events
    (fall,) = (event for event in heir.events if event.kind == "deceleration")
    assert heir.samples.duration_s - 80 < fall.start_s < fall.end_s <= heir.samples.duration_s


@story
async def test_a_pause_and_a_question_keep_their_true_times(folder):
    async with station(folder, absence_s=120, confirm_audible_s=60) as ward:
        episode = ward.beds["1"].open_episode(Patient("Anna")).episode
        await feed(ward, "1", heart(60, 140), nobody(20))
        ward.actions.life.take_off(
            "ana", episode.id, ward.beds["1"].live.episode.revision, "toilet", 900
        )
        await feed(ward, "1", nobody(100))
        ward.actions.life.put_back("ana", episode.id)
        await feed(ward, "1", nobody(30), heart(40, 140), heart(30, 140))
    record = load_record(folder, episode.id)
    assert [(off.since_s, off.until_s) for off in record.episode.life.pauses] == [(80, 180)]
    question = next(alert for alert in record.alerts if alert.rule == "confirm_patient")
    assert [(step.priority, step.at_s) for step in question.steps] == [
        ("low", 210),
        ("medium", 280),
    ]


def offset(seconds):
    return Samples.of(steady(140, seconds), steady(165, seconds, seed=1), flags=Flag.TWIN_OFFSET)


@story
async def test_the_twin_offset_follows_her_from_bed_to_bed(folder):
    async with station(folder) as ward:
        ward.beds["1"].note_twin_offset(2)
        ward.beds["2"].note_twin_offset(1)
        await feed(ward, "1", offset(60))
        assert "FHR2 may read" in rules(ward)["twin_offset"].message
        episode = ward.beds["1"].live.episode
        ward.actions.move("ana", episode.id, episode.revision, "2", None, False)
        await feed(ward, "2", offset(30))
        assert "FHR1 may read" in rules(ward)["twin_offset"].message
    record = load_record(folder, episode.id)
    assert record.offset_on(2).tolist() == [True] * 240 + [False] * 120
    assert (record.offset_on(1) != record.offset_on(2)).all()


@story
async def test_a_node_brings_its_beds_twin_offset(folder):
    node = Sender("north")
    bed = BedConfig(id="1", device="series50", url="x", twin_offset_channel="fhr2")
    node._packer = Packer("north", bed, node.line, lambda _, body: node._bodies.append(body))
    async with station(folder, beds=(), bus=BUS) as ward:
        await node.live(Follower(ward.registry, ward.services, BUS), offset(30))
        await ward.beds["1"].live.caught_up()
        assert "FHR2 may read" in rules(ward)["twin_offset"].message


@pytest.mark.parametrize("how", ["split", "split as it ends", "join"])
def test_an_events_nadir_moves_with_it(tmp_path, how):
    signal = trace(steady(140, 700), DIP, steady(140, 700), DIP, steady(140, 100), toco=10)

    async def stay():
        async with station(tmp_path, absence_s=120) as ward:
            bed = ward.beds["1"]
            await feed(ward, "1", heart(120, 140), nobody(2000))
            await feed(ward, "2" if how == "join" else "1", signal)
            hers = bed.live.episode
            if how == "join":
                bed = ward.beds["2"]
                ward.actions.move("ana", hers.id, hers.revision, "2", bed.live.episode.id, True)
            elif how == "split":
                ward.actions.life.confirm("ana", hers.id, hers.revision, same_woman=False)
            ended = bed.end_episode()
            await ward.closed()
            return ended.life.successor.episode if how == "split as it ends" else ended.id

    events = load_record(tmp_path, asyncio.run(stay())).events
    falls = [event for event in events if event.kind == "deceleration"]
    assert len(falls) == 2
    assert all(fall.start_s < fall.details["nadir_s"] < fall.end_s for fall in falls)


@story
async def test_her_last_events_stay_when_the_next_heart_ends_her_episode_at_once(folder):
    async with station(folder, absence_s=120) as ward:
        await feed(ward, "1", trace(steady(140, 700), DIP, steady(140, 60), toco=10), nobody(130))
        await feed(ward, "1", nobody(45), heart(5, 140))
        hers = ward.beds["1"].end_episode()
        await ward.closed()
    assert hers.life.successor
    assert [event.kind for event in load_record(folder, hers.id).events] == ["deceleration"]
