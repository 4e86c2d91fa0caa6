"""After `fetoscope compile`, nobody who asks for a report or uploads a file waits for a compiler.

The fork server has loaded just the kernels that the command reaches. Its forks are given an empty
cache, in which any other kernel that they need would appear.
"""

import numpy as np

from acquisition.recordings import Recording, write_recording
from acquisition.samples import Samples
from tests.requirements import require
from tests.rigs import forks
from tests.rigs.antenatal import awake
from tests.rigs.monitor import pressures, wavy
from tests.rigs.station import bed_tables, until


def test_jobs_and_reports_need_no_other_kernel(new_station, new_monitor, tmp_path):
    require(forks.AVAILABLE, "Linux")
    monitor, cache = new_monitor(140), tmp_path / "cache"
    empty = {"NUMBA_CACHE_DIR": str(cache), "TMPDIR": str(tmp_path)}
    station = new_station(bed_tables([monitor]), env=empty).start()

    def ask(path, **params):
        station.http.get(path, params=params).raise_for_status()

    live = station.post("/beds/1/admit", name="A", gestation_weeks=34)
    stage = {"revision": live["revision"], "in_labour": False}
    station.http.put(f"/episodes/{live['id']}/stage", json=stage).raise_for_status()
    monitor.play(awake(22))
    until(lambda: station.get("/beds/1")["antenatal"]["verdicts"][0]["outcome"] == "met")
    ask(f"/episodes/{live['id']}/antenatal-tests/1/report.pdf")

    toco = pressures(3300, np.arange(75, 3300, 170), 50)
    # Rates that are not in a monitor's steps of 0.25 bpm have kernels of their own.
    fhr_bpm = wavy(3300) - 0.7 * (np.roll(toco, 120) - 12)
    fhr_bpm[4000:4200] = np.nan
    twins = Samples.of(fhr_bpm, fhr2_bpm=wavy(3300, 155, 1), mhr_bpm=wavy(3300, 85, 2), toco=toco)
    write_recording(Recording(twins), file := tmp_path / "twins.csv")
    files = {"files": (file.name, file.read_bytes())}
    station.http.post("/uploads/preview", files=files).raise_for_status()
    uploaded = station.http.post("/uploads", files=files).raise_for_status().json()

    for episode in (live, uploaded):
        ask(f"/episodes/{episode['id']}/report.pdf", to_s=1200)
        ask(f"/episodes/{episode['id']}/pictures")
    for form in ("csv", "edf", "wfdb", "fhir"):
        ask(f"/episodes/{uploaded['id']}/export", format=form, to_s=60)
    assert [kernel.name for kernel in cache.glob("*/*")] == []
