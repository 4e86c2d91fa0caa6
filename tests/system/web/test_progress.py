"""A dialog says that its file is being made, that it waits its turn, or why there is none."""

from concurrent.futures import ThreadPoolExecutor

import psutil
from playwright.sync_api import expect

from tests.rigs.station import COMMAND, bed_tables, until
from tests.system.web.browser import JOB_PATIENCE_MS, press


def test_a_job_shows_that_it_waits_runs_or_was_refused(new_station, new_monitor, new_page):
    station = new_station(bed_tables([new_monitor(140)]), command=COMMAND).start()
    episode = f"/episodes/{station.episode()['id']}"
    until(lambda: station.http.get(f"{episode}/export").is_success)
    (template,) = psutil.Process(station.process.pid).children()
    page = new_page(f"{station.url}/#/bed/1", expected="429")
    status = page.locator("dialog .under-way")

    def hold_a_turn(ticket):
        station.http.get(f"{episode}/export", headers={"X-Job-Ticket": ticket}).raise_for_status()

    press(page, "Export")
    with ThreadPoolExecutor() as others, page.expect_download(timeout=JOB_PATIENCE_MS):
        template.suspend()
        try:
            held = others.map(hold_a_turn, "ab")
            until(lambda: all(station.get(f"/jobs/{each}")["place"] == 0 for each in "ab"))
            press(page, "Export")
            expect(status).to_contain_text("This is next")
        finally:
            template.resume()
        list(held)
    assert station.get("/jobs/a") == {"place": None}
    page.locator("dialog").wait_for(state="detached")

    asked = []
    page.route("**/pictures?*", lambda route: asked.append(route))
    press(page, "Complexity")
    expect(status).to_have_text("Making the pictures…")
    refusal = {"detail": "the station is busy"}
    until(lambda: status.is_visible() and asked)[0].fulfill(status=429, json=refusal)
    expect(page.locator("dialog .problem")).to_have_text("The station is busy")
    expect(status).to_have_count(0)
