"""Logs, as lines of text or of JSON, written by a thread so that a blocked pipe stalls no bed.

They hold no patient data. Requests are not logged, since a search names a patient, and an
exception is logged by its type and place, since its message may quote what somebody typed.
"""

import json
import logging
import queue
import sys
import threading
import time
import traceback
from contextlib import suppress
from datetime import UTC, datetime
from typing import Final, Literal

WAITING_LINES: Final = 10_000


class _Handler(logging.Handler):
    def __init__(self, form: Literal["text", "json"]) -> None:
        super().__init__()
        self._form = form
        self._lines: queue.Queue[str] = queue.Queue(WAITING_LINES)
        threading.Thread(target=self._write, name="log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info and record.exc_info[0]:
            frames = "".join(traceback.format_tb(record.exc_info[2]))
            entry["exception"] = f"\n{frames}{record.exc_info[0].__name__}"
        with suppress(queue.Full):
            line = json.dumps(entry) if self._form == "json" else " ".join(entry.values())
            self._lines.put_nowait(line)

    def flush(self) -> None:
        deadline = time.monotonic() + 0.2
        while self._lines.unfinished_tasks and time.monotonic() < deadline:
            time.sleep(0.005)

    def _write(self) -> None:
        while True:
            line = self._lines.get()
            with suppress(OSError, ValueError):
                print(line, file=sys.stderr, flush=True)
            self._lines.task_done()


def configure_logs(form: Literal["text", "json"]) -> None:
    logging.basicConfig(level=logging.WARNING, handlers=[_Handler(form)], force=True)
    for package in ("acquisition", "api", "monitor"):
        logging.getLogger(package).setLevel(logging.INFO)
