"""From a device's bytes to an alert on a socket."""

import os
import select
import threading
import time
import tty

import numpy as np
import pytest
import wfdb
from websockets.exceptions import ConnectionClosed

from tests.rigs.monitor import blocks, frame, wavy
from tests.rigs.station import COMMAND, bed_tables, receive, until


def test_a_real_labour_comes_back_whole_and_a_fall_raises_bradycardia(data_dir, new_station):
    fhr, toco = wfdb.rdrecord(str(data_dir / "ctu-uhb" / "1010")).p_signal.T
    monitor, port = os.openpty()
    tty.setraw(port)
    bed = f'[[bed]]\nid = "1"\ndevice = "series50"\nurl = "{os.ttyname(port)}"'
    station = new_station(bed, command=COMMAND).start()
    said = b""
    while frame(b"G") not in said:
        assert select.select([monitor], [], [], 30)[0]
        said += os.read(monitor, 100)

    junk = np.random.default_rng(1)
    frames = [*blocks(fhr, toco), *blocks(np.full(4 * 200, 70.0))]
    data = b"".join(junk.bytes(junk.integers(9)).replace(b"\x10", b"") + each for each in frames)
    with station.socket("alerts?after=0") as feed, os.fdopen(monitor, "wb") as line:
        threading.Thread(target=lambda: (line.write(data), line.flush())).start()
        alert = receive(feed, 60, rule="bradycardia", priority="high")
        until(lambda: station.get("/beds/1")["progress"]["duration_s"] >= len(frames))
        trace = station.get("/beds/1/trace")
    os.close(port)

    assert trace["rate_hz"] == 4
    assert trace["fhr1"][: len(fhr)] == [value or None for value in fhr]
    assert trace["toco"][: len(fhr)] == toco.tolist()
    assert set(trace["fhr2"]) == set(trace["mhr"]) == {None}
    assert (alert["type"], alert["bed"], alert["state"]) == ("alert", "1", "raised")
    assert alert["evidence"]["fhr_bpm"] == 70


def test_the_life_of_an_alert_and_resuming_its_feed(new_station, new_monitor):
    monitor = new_monitor(70)
    station = new_station("[alerts]\nunanswered_high_s = 1\n" + bed_tables([monitor])).start()
    with station.socket("alerts") as feed:
        assert receive(feed, type="heartbeat")["healthy"]
        monitor.play(wavy(200, 70))
        raised = receive(feed, rule="bradycardia", priority="high")
        assert receive(feed, change="unanswered")["id"] == raised["id"]
    outdated = station.http.post(f"/alerts/{raised['id']}/ack", json={"priority": "medium"})
    assert outdated.status_code == 409
    assert station.post(f"/alerts/{raised['id']}/ack")["acknowledged_by"] == "local"
    monitor.idle_bpm = 140
    monitor.play(wavy(180))
    until(lambda: not station.alerts("bradycardia"))

    with station.socket(f"alerts?after={raised['seq']}") as feed:
        later = [receive(feed, type="alert")]
        while (later[-1]["id"], later[-1]["state"]) != (raised["id"], "cleared"):
            later.append(receive(feed, type="alert"))
    assert [each["seq"] - raised["seq"] for each in later] == list(range(1, len(later) + 1))
    changes = [each["change"] for each in later if each["id"] == raised["id"]]
    assert (changes[:2], changes[-1]) == (["unanswered", "acknowledged"], "cleared")
    assert station.http.post(f"/alerts/{raised['id']}/ack").status_code == 404
    with station.socket("alerts?after=999999") as feed:
        assert receive(feed, type="reset")["last_seq"] >= later[-1]["seq"]


def test_silence_is_an_alert_and_a_gap_of_its_length(new_station, new_monitor):
    monitor = new_monitor(140)
    station = new_station(bed_tables([monitor])).start()
    station.episode()
    began, length_s = time.monotonic(), station.get("/beds/1")["progress"]["duration_s"]
    monitor.idle_bpm = None
    alert = station.alert("device_offline", priority="medium")
    bed = station.get("/beds/1")
    assert (alert["technical"], bed["connected"], bed["fhr"]) == (True, False, None)
    until(lambda: monitor.connections > 1)

    monitor.idle_bpm = 140
    until(lambda: station.get("/beds/1")["fhr"] and not station.alerts("device_offline"))
    trace = station.get("/beds/1/trace")["fhr1"]
    assert len(trace) / 4 - length_s == pytest.approx(time.monotonic() - began, abs=2)
    assert trace.count(None) >= 3 * 4


def test_the_ward_feed_sends_what_is_subscribed_to(new_station, new_monitor):
    station = new_station(bed_tables([new_monitor(150), new_monitor(120)])).start()
    with station.socket("ward?beds=1") as feed:
        assert [bed["id"] for bed in receive(feed, type="beds")["beds"]] == ["1", "2"]
        first, second = receive(feed, type="samples"), receive(feed, type="samples")
        assert first["bed"] == second["bed"] == "1"
        assert second["first"] == first["first"] + len(first["fhr1"])
        feed.send('{"type": "subscribe", "beds": ["2"]}')
        assert 110 < receive(feed, type="bed", id="2", connected=True)["fhr"] < 130
        feed.send("nonsense")
        with pytest.raises(ConnectionClosed, match="subscribe"):
            receive(feed, type="never")


def test_swapped_cables_and_device_faults_are_told(new_station, new_monitor):
    monitors = [new_monitor(140), new_monitor(140)]
    station = new_station(bed_tables(monitors)).start()
    for monitor, serial in zip(monitors, ("AAA", "BBB"), strict=True):
        monitor.identify(serial)
    until(lambda: all(bed["identity"] for bed in station.get("/beds")))
    assert not station.alerts("device_changed")
    monitors[0].identify("BBB")
    assert "last seen on bed 2" in station.alert("device_changed", bed="1")["message"]
    monitors[1].send(frame(b"F503"))
    assert station.alert("device_fault", bed="2")["evidence"] == {"code": "503"}


def test_a_replay_bed_plays_a_record(data_dir, new_station):
    record = data_dir / "ctu-uhb" / "1035"
    fhr = wfdb.rdrecord(str(record)).p_signal[:, 0]
    bed = f'[[bed]]\nid = "r"\ndevice = "replay"\nurl = "{record}"\nspeed = 1500'
    station = new_station(bed).start()
    until(lambda: len(station.get("/beds/r/trace")["fhr1"]) >= len(fhr), 60, 0.5)
    assert station.get("/beds/r/trace")["fhr1"][: len(fhr)] == [value or None for value in fhr]
    assert station.get("/beds/r")["simulated"]


def test_the_demo_begins_with_history_indices_and_an_alert(new_station):
    station = new_station(arguments=["demo"], command=COMMAND).start()
    assert station.alerts("bradycardia", priority="high")
    until(lambda: all(bed["connected"] for bed in station.get("/beds")))
    beds = station.get("/beds")
    assert len(beds) == 8
    assert {bed["device"] for bed in beds} == {"series50", "doppler-board"}
    for bed in beds:
        assert bed["simulated"]
        assert bed["progress"]["duration_s"] >= 3600
        assert bed["indices"]["fft_peak_count"] is not None
    assert station.http.post("/demo/beds/1", json={"fault": "unplug"}).status_code == 204
    station.alert("device_offline", bed="1")
    assert station.http.post("/demo/beds/1", json={"scenario": "?"}).status_code == 404
    assert station.stop() == 0
