"""The first start after an install, when nothing has been compiled."""

import numpy as np
import psutil

from tests.rigs.station import COMMAND, bed_tables


def test_a_waiting_bradycardia_sounds_before_the_rest_is_compiled(
    new_station, new_monitor, tmp_path
):
    monitor = new_monitor(70)
    empty = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    station = new_station(bed_tables([monitor]), command=COMMAND, env=empty).start()
    (compiler,) = psutil.Process(station.process.pid).children()
    compiler.suspend()
    monitor.play(np.full(4 * 240, 70.0))
    assert station.alert("bradycardia")["priority"] == "high"
    assert "by eye" in station.alert("analysis_not_ready")["message"]
    assert station.get("/beds/1")["readings"] == []
    assert station.stop() == 0
    assert not compiler.is_running()
