"""Whatever is killed or cut, the archive ends up with what the devices sent, once and in order."""

import itertools
import sqlite3
import threading
import time
from contextlib import closing

import pytest

from tests.rigs.bus import Broker, Cable, Node
from tests.rigs.monitor import wavy
from tests.rigs.station import free_port, receive, until


class Player:
    """Plays a trace in which no stretch repeats, at ten times real time, and keeps what it sent."""

    def __init__(self, monitor, seed):
        self.monitor, self.sent, self.held = monitor, [], threading.Lock()
        self._trace = iter(wavy(20_000, seed=seed).tolist())
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def play(self, seconds):
        part = list(itertools.islice(self._trace, seconds * 4))
        self.monitor.play(part)
        self.sent += part

    def kill(self):
        self._stopped.set()
        self._thread.join()

    def _run(self):
        while not self._stopped.wait(0.1):
            with self.held:
                if not self._stopped.is_set():
                    self.play(1)


def heard(station, bed):
    answer = station.http.get(f"/beds/{bed}/trace")
    return answer.json()["fhr1"] if answer.is_success else []


def received(station, bed):
    return [value for value in heard(station, bed) if value is not None]


def connected(station, *beds):
    now = {bed["id"] for bed in station.get("/beds") if bed["connected"]}
    return now >= set(beds)


def spooled(node):
    with closing(sqlite3.connect(node.file.parent / "data" / "spool.db")) as db:
        return db.execute("SELECT count(*) FROM parcels").fetchone()[0]


def cluster(folder, own):
    routes = [free_port() for _ in range(3)]
    peers = ", ".join(f'"nats://127.0.0.1:{port}"' for port in routes)
    settings = 'cluster {{ name: c, listen: "127.0.0.1:{}", no_advertise: true, routes: [{}] }}'
    return [
        own(Broker(folder / f"n{k}", settings.format(port, peers))).start()
        for k, port in enumerate(routes)
    ]


@pytest.mark.parametrize("servers", [1, 3])
def test_each_part_killed_in_turn_loses_nothing(servers, tmp_path, own, new_station, new_monitor):
    brokers = cluster(tmp_path, own) if servers == 3 else [own(Broker(tmp_path / "n")).start()]
    cables = [own(Cable(broker.port)) for broker in brokers]
    bus = f'[bus]\nreplicas = {servers}\nurl = "{{}}"\n'
    direct, cabled = (bus.format(",".join(p.url for p in parts)) for parts in (brokers, cables))
    monitors = [new_monitor(), new_monitor()]
    nodes = [
        own(Node(tmp_path / "east", cabled, {"1": monitors[0]})).start(),
        own(Node(tmp_path / "west", direct, {"2": monitors[1]})).start(),
    ]
    station = new_station(direct).start()
    players = [own(Player(monitor, seed)) for seed, monitor in enumerate(monitors)]
    until(lambda: connected(station, "1", "2") and spooled(nodes[0]) < 5, 60)

    for node, player in zip(nodes, players, strict=True):
        # What a monitor says while nothing listens is gone, so it waits; that time is a gap.
        with player.held:
            bed = str(nodes.index(node) + 1)
            until(lambda: received(station, bed)[-8:] == player.sent[-8:])  # noqa: B023
            before = player.monitor.connections
            node.kill()
            node.start()
            until(lambda: player.monitor.connections > before)  # noqa: B023

    brokers[0].kill()
    time.sleep(1)
    if servers == 1:
        brokers[0].start()
    until(lambda: connected(station, "1", "2"), 60)

    station.kill()
    station.start()
    until(lambda: connected(station, "1", "2"), 60)

    for cable in cables:
        cable.cut = True
    with players[0].held:
        players[0].play(600)
    station.alert("device_offline", bed="1")
    assert connected(station, "2")
    for cable in cables:
        cable.cut = False
    until(lambda: connected(station, "1"), 60)

    for player in players:
        player.kill()
    for bed, player in enumerate(players, start=1):
        until(lambda: len(received(station, bed)) >= len(player.sent), 90, 0.5)  # noqa: B023
        assert received(station, bed) == player.sent
    until(lambda: not any(map(spooled, nodes)))
    assert len(station.get("/episodes")) == 2


def test_the_present_comes_first_and_late_samples_go_to_whoever_was_in_the_bed(
    tmp_path, own, new_station, new_monitor
):
    """In the outage bed 1 has a bradycardia, and bed 2 is given to another woman."""

    def trace(episode):
        return [x for x in station.get(f"/episodes/{episode['id']}/trace")["fhr1"] if x]

    broker = own(Broker(tmp_path / "n")).start()
    cable, monitors = own(Cable(broker.port)), {"1": new_monitor(140), "2": new_monitor(150)}
    node = own(Node(tmp_path / "east", f'[bus]\nurl = "{cable.url}"', {"1": monitors["1"]})).start()
    own(Node(tmp_path / "west", f'[bus]\nurl = "{cable.url}"', {"2": monitors["2"]})).start()
    station = new_station(f'[bus]\nurl = "{broker.url}"').start()
    until(lambda: connected(station, "1", "2") and received(station, "1"))
    first = station.episode("2")
    cable.cut = True
    station.alert("device_offline", bed="1")
    station.alert("device_offline", bed="2")
    had = len(received(station, "2"))
    monitors["2"].idle_bpm = 0
    monitors["1"].play([*wavy(300), *wavy(300, 70), *wavy(600)])
    time.sleep(1.5)
    second = station.post("/beds/2/admit", name="Second", replaces=first["id"])
    time.sleep(1.5)
    monitors["2"].idle_bpm = 120
    until(lambda: spooled(node) > 3)
    node.stop()
    node.start()  # The spool outlives its process.

    with station.socket("alerts") as feed:
        cable.cut = False
        receive(feed, rule="device_offline", state="cleared", bed="1")
        alert = receive(feed, rule="bradycardia")
    assert (alert["past"], alert["audible"], alert["priority"]) == (True, False, "high")
    assert alert["message"].startswith("Past, at")
    assert sum(value < 100 for value in received(station, "1")) > 1100
    indices = station.get(f"/episodes/{alert['episode']}/indices")["indices"]
    assert sum(value is not None for value in indices["sampen"]) > 60
    assert station.post(f"/alerts/{alert['id']}/ack")["state"] == "cleared"

    until(lambda: len(trace(first)) >= had + 8 and trace(second))
    assert min(trace(first)) > 135 > max(trace(second))
