"""Print a station's alerts, and miss none across a lost connection or a restart of either end.

    python examples/follow_alerts.py ws://127.0.0.1:8000 [FILE_THAT_KEEPS_THE_PLACE]

If the station has accounts, put a token from `fetoscope user token` in FETOSCOPE_TOKEN.
"""

import json
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

SILENT_S = 5
"""The station sends a heartbeat each second, so this much silence is a lost connection."""


def handle(alert: dict[str, Any]) -> None:
    where = f"bed {alert['bed']}" if alert["bed"] else "station"
    print(alert["seq"], where, alert["priority"], alert["change"], alert["message"], flush=True)


def follow(station: str, place: Path | None) -> None:
    token = os.environ.get("FETOSCOPE_TOKEN")
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    seq = int(place.read_text()) if place and place.exists() else None
    while True:
        # With no `after`, the station begins with the alerts that are open.
        url = f"{station.rstrip('/')}/api/v1/ws/alerts" + ("" if seq is None else f"?after={seq}")
        try:
            with connect(url, additional_headers=headers, close_timeout=1) as feed:
                print("connected", file=sys.stderr)
                while True:
                    seq = take(json.loads(feed.recv(SILENT_S)), seq, place)
        except (OSError, WebSocketException) as error:
            # A program that people rely on must tell them: no alerts now is not good news.
            print(f"NOT RECEIVING ALERTS: {str(error) or 'silence'}", file=sys.stderr)
            time.sleep(1)


def take(message: dict[str, Any], seq: int | None, place: Path | None) -> int | None:
    """Returns the place to resume from, which moves only once an alert has been handled."""
    if message["type"] == "alert":
        handle(message)
    elif message["type"] == "reset":  # The station's archive is not the one we were following.
        seq = None
    elif message.get("healthy") is False:
        print("NOT RECEIVING ALERTS: the station's analysis has stalled", file=sys.stderr)
    reached = message.get("seq", message.get("last_seq"))
    if reached is None or (seq is not None and reached <= seq):
        return seq
    if place:
        draft = place.with_name(f"{place.name}.new")
        draft.write_text(str(reached))
        draft.replace(place)
    return int(reached)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or not sys.argv[1].startswith(("ws://", "wss://")):
        sys.exit(__doc__)
    with suppress(KeyboardInterrupt):
        follow(sys.argv[1], Path(sys.argv[2]) if sys.argv[2:] else None)
