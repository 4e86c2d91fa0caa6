"""No route is open by mistake, and no role does more than it should."""

import re
import sqlite3

import httpx
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from monitor.access import Accounts
from tests.rigs.station import PASSWORD, PLAIN_HTTP, Station, fetoscope, receive

OPEN = {("POST", "/api/v1/session"), ("GET", "/healthz"), ("GET", "/metrics")}
ADMIN = {
    ("GET", "/api/v1/audit"),
    ("PUT", "/api/v1/wards/{name}/limits"),
    ("POST", "/api/v1/station/reload"),
    ("DELETE", "/api/v1/beds/{id}"),
}
SOCKETS = ("alerts", "ward", "sound")
pytestmark = pytest.mark.xdist_group("access")


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    bed = '[[bed]]\nid = "1"\ndevice = "series50"\nurl = "loop://"'
    station = Station(tmp_path_factory.mktemp("access") / "station", bed)
    station.data.mkdir()
    accounts, station.tokens = Accounts(station.data), {}
    for role in ("viewer", "clinician", "admin"):
        accounts.add(role, role, PASSWORD)
        station.tokens[role] = {"Authorization": f"Bearer {accounts.issue_token(role, '')}"}
    accounts.close()
    yield station.start()
    station.kill()


def call(station, method, path, **options):
    return httpx.request(method, station.url + re.sub("{.*?}", "0", path), **PLAIN_HTTP, **options)


def operations(station):
    paths = call(station, "GET", "/openapi.json").json()["paths"]
    return [(method.upper(), path) for path, methods in paths.items() for method in methods]


def test_every_route_wants_the_role_it_should(guarded):
    routes = operations(guarded)
    assert len(routes) > 25
    for method, path in set(routes) - OPEN:
        assert call(guarded, method, path).status_code == 401, (method, path)
        clinical = path.endswith("/export") or (method != "GET" and not path.endswith("/session"))
        # Any screen may collect a signature, which needs a clinician's own password.
        clinical &= not re.search("/signed-reviews|/review-drafts", path)
        needed = 2 if (method, path) in ADMIN else int(clinical)
        for rank, headers in enumerate(guarded.tokens.values()):
            code = call(guarded, method, path, headers=headers).status_code
            assert (code == 403) == (rank < needed), (method, path, rank, code)
            assert code < 500


def test_routes_outside_the_schema_are_only_pages_and_guarded_sockets(guarded):
    from api.rest import admin, alerts, beds, documents, episodes, session, traces
    from api.sockets import _sound as sound_feed
    from api.sockets import alerts as alert_feed
    from api.sockets import ward as ward_feed

    for part in (admin, alerts, beds, documents, episodes, session, traces):
        assert all(route.include_in_schema for route in part.router.routes)
    feeds = [
        route.path for part in (alert_feed, ward_feed, sound_feed) for route in part.router.routes
    ]
    assert feeds == [f"/ws/{name}" for name in SOCKETS]
    for name in SOCKETS:
        with pytest.raises(InvalidStatus, match="403"):
            guarded.socket(name)
        with guarded.socket(name, additional_headers=guarded.tokens["viewer"]) as feed:
            if name != "sound":
                assert receive(feed, type="heartbeat")
        foreign = {"origin": "http://elsewhere.test", "additional_headers": guarded.tokens["admin"]}
        with pytest.raises(InvalidStatus, match="403"):
            guarded.socket(name, **foreign)
    assert call(guarded, "GET", "/api/v1/demo", headers=guarded.tokens["admin"]).status_code == 404


def test_a_cookie_needs_its_csrf_token_and_ends_at_sign_out(guarded):
    with httpx.Client(base_url=f"{guarded.url}/api/v1") as browser:
        answer = browser.post("/session", json={"name": "Clinician", "password": PASSWORD})
        assert re.search("HttpOnly.*SameSite=strict", answer.headers["set-cookie"])
        cookie, token = dict(browser.cookies), {"X-CSRF-Token": answer.json()["csrf"]}
        assert browser.get("/beds").status_code == 200
        assert browser.delete("/beds/1/pause").status_code == 403
        assert browser.delete("/beds/1/pause", headers=token).status_code == 200
        assert browser.delete("/session", headers=token).status_code == 204
    assert call(guarded, "GET", "/api/v1/beds", cookies=cookie).status_code == 401
    audit = call(guarded, "GET", "/api/v1/audit", headers=guarded.tokens["admin"]).json()
    done = {entry["action"] for entry in audit if entry["user"] == "clinician"}
    assert done >= {"sign in", "view ward", "end pause", "sign out"}
    with sqlite3.connect(guarded.data / "archive.db") as db:
        for statement in ("DELETE FROM audit", "UPDATE audit SET user = ''"):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                db.execute(statement)


def test_guessing_is_throttled_without_locking_others_out(guarded):
    def attempt(name, password):
        body = {"name": name, "password": password}
        return call(guarded, "POST", "/api/v1/session", json=body).status_code

    assert [attempt("viewer", "guess") for _ in range(5)] == [401] * 5
    assert attempt("viewer", PASSWORD) == attempt(" VIEWER ", PASSWORD) == 429
    assert attempt("admin", PASSWORD) == 200


def test_foreign_sites_are_refused(guarded):
    admin = guarded.tokens["admin"]
    for foreign in (
        {"Host": "elsewhere.example"},
        {"Host": "elsewhere.example@127.0.0.1"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert call(guarded, "GET", "/api/v1/beds", headers=admin | foreign).status_code == 403
    with pytest.raises(InvalidStatus, match="403"):
        guarded.socket("alerts", additional_headers=admin, origin="http://elsewhere.example")
    page = call(guarded, "GET", "/docs", headers={"Origin": guarded.url})
    assert "/api/v1/beds" in page.text
    assert "unsafe" not in page.headers["content-security-policy"]


def test_the_first_account_closes_an_open_station_and_a_token_can_be_revoked(new_station):
    station = new_station().start()
    assert station.get("/session")["login_required"] is False
    proxied = station.http.get("/beds", headers={"X-Forwarded-For": "127.0.0.2"})
    assert proxied.status_code == 401

    station.add_user("pager", "viewer")
    assert station.http.get("/beds").status_code == 401
    secret = fetoscope("user", "token", "pager", "--data", station.file).stdout.strip()
    headers = {"Authorization": f"Bearer {secret}"}
    with station.socket("alerts", additional_headers=headers) as feed:
        listed = fetoscope("user", "list", "--data", station.data).stdout
        fetoscope("user", "revoke", re.search(r"token (\w+)", listed)[1], "--data", station.data)
        assert station.http.get("/beds", headers=headers).status_code == 401
        with pytest.raises(ConnectionClosed, match="4401"):
            receive(feed, type="never")
    stored = b"".join(file.read_bytes() for file in station.data.iterdir())
    assert b"$argon2id$" in stored
    assert secret.encode() not in stored
    assert PASSWORD.encode() not in stored
