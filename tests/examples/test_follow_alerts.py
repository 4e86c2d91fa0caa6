import sys
from pathlib import Path

from tests.rigs.station import Process, bed_tables, until

EXAMPLE = Path(__file__).parents[2] / "examples/follow_alerts.py"


def test_it_prints_each_transition_once_whichever_end_is_killed(new_station, new_monitor, tmp_path):
    monitors = [new_monitor(140) for _ in range(3)]
    station = new_station(bed_tables(monitors)).start()
    place = tmp_path / "place"
    arguments = [EXAMPLE, f"ws://127.0.0.1:{station.port}", place]
    client = Process(tmp_path / "client.log", arguments, "connected", command=[sys.executable])

    def unplug(bed):
        station.episode(bed)
        monitors[int(bed) - 1].close()
        return station.alert("device_offline", bed=bed)["seq"]

    def printed():
        words = (line.partition(" ")[0] for line in client.log.read_text().splitlines())
        return [int(word) for word in words if word.isdigit()]

    def kept(seq):
        until(lambda: place.exists() and int(place.read_text()) >= seq)

    try:
        client.start()
        kept(unplug("1"))
        station.kill()
        until(lambda: "NOT RECEIVING" in client.log.read_text())
        station.start()
        kept(unplug("2"))
        client.kill()
        last = unplug("3")
        client.start()
        kept(last)
    finally:
        client.kill()
    assert printed() == list(range(printed()[0], printed()[-1] + 1))
    assert printed()[-1] >= last >= 3
