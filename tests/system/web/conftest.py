import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.requirements import require
from tests.rigs.monitor import Monitor
from tests.rigs.station import Station, bed_tables
from tests.system.web.browser import PROBES, SWITCHES
from tests.system.web.busy_ward import running

PATIENCE_MS = 30_000
expect.set_options(timeout=PATIENCE_MS)


# Playwright holds an event loop while it runs, so it must not outlive these tests.
@pytest.fixture(scope="package")
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    require(program, "chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=SWITCHES)


@pytest.fixture
def new_page(chromium):
    """Opens pages. Any console error fails the test, but for those that match `expected`."""
    contexts, errors = [], []

    def make(url, expected="$^", script="", **options):
        options = {"viewport": {"width": 1400, "height": 900}, **options}
        contexts.append(chromium.new_context(**options))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.add_init_script(PROBES + script)

        def note(message):
            if message.type == "error" and not re.search(expected, message.text):
                errors.append(message.text)

        page.on("console", note)
        page.on("pageerror", lambda error: errors.append(error.stack))
        page.goto(url)
        return page

    yield make
    found = list(errors)
    for context in contexts:
        context.close()
    assert not found


@pytest.fixture(scope="session")
def quiet_ward(tmp_path_factory):
    """Beds 1 and 2 at about 140 bpm, in two wards. For tests that leave the station as it is."""
    monitors = [Monitor(140), Monitor(140)]
    station = Station(tmp_path_factory.mktemp("ward"), bed_tables(monitors) + 'ward = "Annexe"\n')
    try:
        station.start().episode("2")
        yield station
    finally:
        station.kill()
        station.http.close()
        for monitor in monitors:
            monitor.close()


@pytest.fixture(scope="session")
def busy_ward(tmp_path_factory):
    """Its tests are in the xdist group of the same name, so that it is started once."""
    with running(tmp_path_factory.mktemp("busy")) as station:
        yield station
