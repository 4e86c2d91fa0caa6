"""A failing disk, bed or client is told of, and reaches nothing else."""

import resource
import socket
import sys
from pathlib import Path

import httpx
import pytest
from websockets.exceptions import ConnectionClosed

from tests.rigs.monitor import frame, wavy
from tests.rigs.station import PLAIN_HTTP, bed_tables, receive, until
from tests.system.faults.sabotaged import BLOCKS, RAISES, SPINS


def health(station):
    answer = httpx.get(f"{station.url}/healthz", **PLAIN_HTTP)
    return answer.status_code, answer.json()["status"]


def test_a_full_disk_stops_recording_and_nothing_else(new_station, new_monitor):
    monitor = new_monitor(0)
    station = new_station(bed_tables([monitor])).start()
    station.post("/beds/1/admit", name="A")
    pid, unlimited = station.process.pid, resource.RLIM_INFINITY
    with station.socket("alerts") as feed:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, unlimited))
        stopped = receive(feed, rule="recording_stopped")
        assert (stopped["technical"], health(station)) == (True, (200, "degraded"))
        monitor.play(sent := wavy(200, 70))
        alert = receive(feed, rule="bradycardia")
        assert station.post(f"/alerts/{alert['id']}/ack")["state"] == "acknowledged"
        until(lambda: [x for x in station.get("/beds/1/trace")["fhr1"] if x] == sent.tolist())

        resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        receive(feed, rule="recording_stopped", state="cleared")
    station.kill()
    station.start()
    assert [x for x in station.get("/beds/1/trace")["fhr1"] if x] == sent.tolist()
    assert station.alert("bradycardia", state="acknowledged")["id"] == alert["id"]


def test_an_analysis_that_raises_or_hangs_alarms_and_restarts_alone(new_station, new_monitor):
    monitors = [new_monitor(140) for _ in range(4)]
    command = (sys.executable, Path(__file__).with_name("sabotaged.py"))
    station = new_station(bed_tables(monitors), command=command).start()
    with station.socket("alerts") as feed:
        for monitor, rate in zip(monitors, (RAISES, SPINS, BLOCKS), strict=False):
            monitor.play([rate] * 4)
        assert receive(feed, rule="analysis_failed")["bed"] == "1"
        monitors[3].idle_bpm = 70
        monitors[3].play(wavy(200, 70))
        assert receive(feed, type="alert")["bed"] == "4"  # Before the hangs are even given up on.
        until(lambda: health(station) == (503, "stalled"))
        assert {receive(feed, rule="analysis_failed", change="raised")["bed"] for _ in "23"} == {
            *"23"
        }

    for bed, monitor in enumerate(monitors[:3], start=1):
        monitor.idle_bpm = 70
        monitor.play(wavy(200, 70))
        station.alert("bradycardia", bed=str(bed))
    station.alert("analysis_failed", bed="1", active=False)
    until(lambda: health(station) == (200, "ok"))
    assert station.stop() == 0
    assert "ArithmeticError" in station.log.read_text()
    assert "Secretname" not in station.log.read_text()


def test_a_device_that_floods_alarms_and_restarts_alone(new_station, new_monitor):
    noisy, quiet = new_monitor(140), new_monitor(70)
    station = new_station(bed_tables([noisy, quiet])).start()
    episode = station.episode("1")["id"]
    noisy.send(frame(b"MM") * 5000)
    quiet.play(wavy(200, 70))
    station.alert("device_flooding", bed="1")
    station.alert("bradycardia", bed="2")
    until(lambda: noisy.connections > 1 and station.get("/beds/1")["fhr"])
    assert 900 < len(station.get(f"/episodes/{episode}/review")["annotations"]) < 1200
    assert quiet.connections == 1


def test_clients_that_stall_flood_or_vanish_are_dropped_alone(new_station, new_monitor):
    monitors = [new_monitor(140) for _ in range(8)]
    station = new_station(bed_tables(monitors)).start()

    def mute(path):
        """A client that asks, and then never reads."""
        peer = socket.socket()
        peer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        peer.connect(("127.0.0.1", station.port))
        peer.sendall(
            f"GET /api/v1/ws/{path} HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\n"
            "Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
            "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n".encode()
        )
        return peer

    def dropped():
        for monitor in monitors[1:]:
            monitor.play(wavy(300))
        metrics = httpx.get(f"{station.url}/metrics", **PLAIN_HTTP).text
        return "dropped_clients_total 0.0" not in metrics

    with mute("ward"), station.socket("alerts") as good:
        mute("alerts").close()
        until(dropped, 90, 0.25)
        with (
            station.socket("alerts") as flooding,
            pytest.raises(ConnectionClosed, match="a second"),
        ):
            [flooding.send("x") for _ in range(500)] and receive(flooding, type="never")
        with station.socket("ward") as huge, pytest.raises(ConnectionClosed):
            huge.send("x" * 100_000) or receive(huge, type="never")
        monitors[0].play(wavy(200, 70))
        assert receive(good, rule="bradycardia")["bed"] == "1"
        with mute("ward"):
            assert station.stop() == 0
    assert "Traceback" not in station.log.read_text()
