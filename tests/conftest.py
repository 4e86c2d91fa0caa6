import gc
import itertools
import os
import signal
import subprocess
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.api.hospital.rig import Hl7Receiver, WebhookReceiver
from tests.requirements import require
from tests.rigs import forks, order
from tests.rigs.monitor import Monitor
from tests.rigs.phones import Ntfy, PushService
from tests.rigs.station import COMMAND, Station, fetoscope

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Most of the tests' stations never make a report, and need not prepare for one.
os.environ.setdefault("FETOSCOPE_WARM_JOBS", "0")
gc.set_threshold(50_000)
# A shell's background job ignores Ctrl-C, and so would every command that a test interrupts.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_xdist_setupnodes():
    """The workers share one fork server, which compiles the kernels while they collect."""
    if forks.AVAILABLE:
        forks.server_address()
    else:
        subprocess.run([*COMMAND, "compile"], check=True, capture_output=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if hasattr(config, "workerinput"):
        order.arrange(items)


def pytest_collection_finish(session):
    """Wait for the kernels. Otherwise every worker and each of its stations would compile them."""
    # What has been imported stays to the end, so no collection of garbage need walk it again.
    gc.collect()
    gc.freeze()
    is_worker = hasattr(session.config, "workerinput")
    has_system_tests = any("system" in item.path.parts for item in session.items)
    if (is_worker or has_system_tests) and not session.config.option.collectonly:
        fetoscope("--version" if forks.AVAILABLE else "compile", timeout=None).check_returncode()


@pytest.fixture(scope="session")
def data_dir():
    """The real recordings: ctu-uhb, events, false-signal, doppler-audio and heart-sound."""
    folder = os.environ.get("FETOSCOPE_DATA", "")
    require(folder and Path(folder).is_dir(), "real recordings: set FETOSCOPE_DATA to their folder")
    return Path(folder).resolve()


@pytest.fixture
def new_monitor():
    made = []

    def make(idle_bpm=None):
        made.append(Monitor(idle_bpm))
        return made[-1]

    yield make
    for monitor in made:
        monitor.close()


@pytest.fixture
def new_station(tmp_path):
    """Makes stations, not yet started, and ends them after the test."""
    made, numbers = [], itertools.count(1)

    def make(rest="", **options):
        made.append(Station(tmp_path / f"station{next(numbers)}", rest, **options))
        return made[-1]

    yield make
    for station in made:
        station.kill()
        station.http.close()


@pytest.fixture
def hook():
    receiver = WebhookReceiver()
    yield receiver
    receiver.stop()


@pytest.fixture
def engine():
    receiver = Hl7Receiver()
    yield receiver
    receiver.stop()


@pytest.fixture
def run():
    """Starts processes, and ends them after the test."""
    started = []

    def start(process):
        started.append(process)
        return process.start()

    yield start
    for process in started:
        process.kill()


@pytest.fixture
def ntfy():
    server = Ntfy()
    yield server
    server.stop()


@pytest.fixture
def push(tmp_path):
    service = PushService(tmp_path).start()
    yield service
    service.kill()
