"""kill -9, again and again."""

import contextlib
import json
import random
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed

from monitor.archive import Reader
from tests.rigs.monitor import wavy
from tests.rigs.station import bed_tables, receive, until

KILLS = 50


def keep_playing(monitor, levels, stop):
    """Each level for two minutes of trace, at about 200 times real time."""
    for level in levels:
        for part in np.split(wavy(120, level), 12):
            if stop.wait(0.05):
                return
            with contextlib.suppress(OSError, AssertionError):
                monitor.play(part)


def test_fifty_kills_lose_no_alert_and_at_most_a_second(new_station, new_monitor):
    steady, swinging, stop = new_monitor(), new_monitor(), threading.Event()
    station = new_station(bed_tables([steady, swinging]))
    for monitor, levels in ((steady, [140] * 999), (swinging, [70, 70, 140, 140] * 999)):
        threading.Thread(target=keep_playing, args=(monitor, levels, stop), daemon=True).start()
    chance, pushed, episodes = random.Random(7), [], set()
    with contextlib.ExitStack() as ending:
        ending.callback(stop.set)
        for _ in range(KILLS):
            episode = station.start().episode("1")["id"]
            with station.socket(f"alerts?after={pushed[-1]['seq'] if pushed else 0}") as feed:
                shown = station.get("/beds/1/trace")["fhr1"], time.monotonic()
                for alert in station.alerts("bradycardia", state="raised"):
                    station.http.post(f"/alerts/{alert['id']}/ack")
                time.sleep(chance.uniform(0, 1.5))
                lived_s = time.monotonic() - shown[1]
                station.kill()
                with contextlib.suppress(ConnectionClosed):
                    pushed += (m for m in map(json.loads, feed) if m["type"] == "alert")
            episodes.add(episode)
            with closing(Reader(station.data)) as reader:
                stored = [json.loads(text) for text in reader.transitions(0, 10**9, 10**9)]
                kept = reader.samples(episode, 0, len(shown[0])).fhr1_bpm
            assert stored[: len(pushed)] == pushed
            if lived_s >= 1:
                np.testing.assert_array_equal(kept, np.array(shown[0], dtype=float))

    assert len(episodes) == 1
    assert [alert["seq"] for alert in pushed] == list(range(1, len(pushed) + 1))
    falls = [alert for alert in pushed if alert["rule"] == "bradycardia"]
    assert sum(alert["change"] == "raised" for alert in falls) >= 5
    still_open = set()
    for alert in falls:
        if alert["change"] == "raised":
            assert not still_open, "one condition was raised twice"
        (still_open.discard if alert["state"] == "cleared" else still_open.add)(alert["id"])


def test_the_ward_comes_back_as_it_was(new_station, new_monitor):
    monitor = new_monitor(70)
    station = new_station(bed_tables([monitor])).start()
    episode = station.post("/beds/1/admit", name="A", gestation_weeks=40)
    monitor.play([*wavy(3600), *wavy(240, 70)])
    alert = station.post(f"/alerts/{station.alert('bradycardia', priority='high')['id']}/ack")
    until(lambda: station.get("/beds/1")["progress"]["duration_s"] > 3842)
    before = station.http.put("/beds/1/pause", json={"episode": episode["id"]}).json()
    station.kill()
    killed = time.monotonic()
    time.sleep(2)
    station.start()

    after = until(lambda: (bed := station.get("/beds/1"))["fhr"] and bed["readings"] and bed)
    outage_s = time.monotonic() - killed
    assert (after["episode"], after["pause"]) == (episode, before["pause"])
    assert after["indices"]["fft_amplitude_bpm"] == pytest.approx(
        before["indices"]["fft_amplitude_bpm"], rel=0.2
    )
    assert after["indices"]["stv_ms"] == pytest.approx(before["indices"]["stv_ms"], rel=0.1)
    (same,) = station.alerts("bradycardia")
    assert (same["id"], same["acknowledged_by"]) == (alert["id"], "local")
    since = station.get("/beds/1/trace", from_s=before["progress"]["duration_s"])["fhr1"]
    assert since.count(None) / 4 == pytest.approx(outage_s, abs=2.5)
    with station.socket("alerts") as feed:
        monitor.idle_bpm = 140
        monitor.play(wavy(180))
        receive(feed, id=alert["id"], state="cleared")
