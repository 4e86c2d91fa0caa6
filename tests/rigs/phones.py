"""What stands in for the servers between the station and a phone. Both listen on loopback only."""

import json
import re
import shutil
from email.header import decode_header, make_header
from http.server import BaseHTTPRequestHandler
from pathlib import Path

import httpx

from tests.api.hospital.rig import QUICK, Receiver
from tests.requirements import require
from tests.rigs.station import PLAIN_HTTP, Process, free_port

TOKEN = "tk_" + "a" * 29
_PACKAGE = Path(__file__).parents[2] / "node_modules" / "web-push-testing" / "src"
# The package's own command would listen on every address.
_ON_LOOPBACK = """
const [folder, port] = process.argv.slice(1);
const { PushApiModel } = require(`${folder}/PushApiModel.js`);
const model = new PushApiModel();
const server = new (require(`${folder}/server.js`))(model, Number(port));
model.notifyUrl = `http://127.0.0.1:${port}/notify/`;
const listen = server._app.listen.bind(server._app);
server._app.listen = (number, ready) => listen(number, "127.0.0.1", ready);
server.startServer();
"""


class _Requests(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def answer(self, status, content):
        body = json.dumps(content).encode()
        head = f"HTTP/1.1 {status} -\r\nContent-Length: {len(body)}\r\nLocation: /elsewhere\r\n"
        self.wfile.write(f"{head}{self.server.more_headers}\r\n".encode() + body)

    def body(self):
        return self.rfile.read(int(self.headers["content-length"]))

    def log_message(self, *_):
        pass


class _Publishing(_Requests):
    def do_GET(self):
        self.answer(200 if self.path == "/v1/health" else 404, {"healthy": True})

    def do_PUT(self):
        found = re.fullmatch(r"/([\w-]+)/([\w-]+)/clear", self.path)
        allowed = self.headers.get("authorization") == f"Bearer {TOKEN}"
        status = 404 if not (found and self.server.clears) else 200 if allowed else 403
        if status == 200:
            self.server.showing.pop(found.groups(), None)
        self.answer(status, {})

    def do_POST(self):
        body, headers = self.body(), self.headers
        message = {
            "topic": self.path[1:],
            "title": str(make_header(decode_header(headers.get("x-title", "")))),
            "message": body.decode(),
            "priority": int(headers.get("x-priority", 3)),
            "click": headers.get("x-click"),
            "sequence_id": headers.get("x-sequence-id", "none"),
        }
        names = (message["topic"], message["sequence_id"])
        status = self.server.judge(message)
        if headers.get("authorization") != f"Bearer {TOKEN}":
            status = 401 if "authorization" in headers else 403
        elif (
            len(body) > 4096
            or message["priority"] not in range(1, 6)
            or not all(re.fullmatch(r"[-_A-Za-z0-9]{1,64}", name) for name in names)
        ):
            status = 400
        self.server.tried.append(message)
        if status == 200:
            message["rang"] = message["priority"] > 2 and names not in self.server.showing
            self.server.showing[names] = message
            self.server.taken.append(message)
        self.answer(status, {"event": "message", **message})


class Ntfy(Receiver):
    """ntfy's publishing API as its manual gives it, on a server that denies all but one token.

    `showing` is what the Android app would list. As there, a replacement makes no sound.
    """

    more_headers = ""
    clears = True

    def __init__(self):
        super().__init__(_Publishing, lambda _: 200)
        self.showing = {}

    def table(self, name="ward", rest="", token=f'token = "{TOKEN}"'):
        url = f"{'https' if self.tls else 'http'}://127.0.0.1:{self.port}/{name}"
        return f'[[hospital.ntfy]]\nname = "{name}"\nurl = "{url}"\n{token}\n{QUICK}{rest}\n'

    def calls(self, topic="ward"):
        """The titles of the messages that make a sound."""
        return [m["title"] for m in self.taken if m["topic"] == topic and m["rang"]]


class _Recording(_Requests):
    def do_POST(self):
        self.body()
        self.server.tried.append({"path": self.path, **self.headers})
        self.answer(self.server.judge(self.path), {})


class PushRecorder(Receiver):
    """A push service that keeps the headers of each post, and answers as its judge says."""

    more_headers = ""

    def __init__(self):
        super().__init__(_Recording, lambda _: 201)
        self.url = f"http://127.0.0.1:{self.port}"
        self.close = self.stop


class PushService(Process):
    """The npm package web-push-testing, which checks the signature and decrypts as a browser."""

    def __init__(self, folder):
        require(shutil.which("node") and _PACKAGE.is_dir(), "web-push-testing: run npm ci")
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        arguments = ["--input-type=commonjs", "-e", _ON_LOOPBACK, _PACKAGE, port]
        super().__init__(folder / "push.log", arguments, "Server running", command=["node"])

    def table(self, *others, rest=""):
        services = json.dumps([self.url, *others])
        keys = f'contact = "mailto:it@example.org"\nservices = {services}\n'
        return f"[hospital.web_push]\n{keys}{QUICK}{rest}\n"

    def subscribe(self, key):
        made = self._post("/subscribe", userVisibleOnly="true", applicationServerKey=key).json()
        return {name: made["data"][name] for name in ("endpoint", "keys")}

    def shown(self, subscription):
        answer = self._post("/get-notifications", clientHash=_client(subscription)).json()
        return [json.loads(text) for text in answer["data"]["messages"]]

    def expire(self, subscription):
        self._post(f"/expire-subscription/{_client(subscription)}")

    def _post(self, path, **body):
        return httpx.post(self.url + path, json=body, **PLAIN_HTTP).raise_for_status()


def _client(subscription):
    return subscription["endpoint"].rpartition("/")[2]
