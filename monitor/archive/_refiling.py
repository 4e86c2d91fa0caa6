"""Gives what is stored under one episode to another, when a trace is split or two are joined.

Each function runs on the writing thread, inside one transaction.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Final

import numpy as np

from acquisition.samples import RATE_HZ
from monitor.archive import rows as words
from monitor.archive import series
from monitor.archive.rows import Rows
from monitor.archive.series import SAMPLES, Tail
from monitor.domain import TREND_STEP_S, Alert, Details

STEP_SAMPLES: Final = TREND_STEP_S * RATE_HZ
"""Indices are stored by the step, so a trace is cut only at a whole one."""
_SAMPLES_A_ROW: Final = {SAMPLES: 1, 1: STEP_SAMPLES, 2: STEP_SAMPLES}
_TIMES: Final = {
    "anchors": ("at_s",),
    "annotations": ("at_s",),
    "care": ("at_s",),
    "events": ("start_s", "end_s"),
}
_MOMENTS: Final = ("nadir_s", "peak_s")


def shifted_details(details: Details, shift_s: float) -> Details:
    """An event's details, with the moments among them `shift_s` further on."""
    moments = ((name, details.get(name)) for name in _MOMENTS)
    return {
        **details,
        **{k: at_s + shift_s for k, at_s in moments if isinstance(at_s, int | float)},
    }


def _shifted_json(details: str, shift_s: float) -> str:
    return json.dumps(shifted_details(json.loads(details), shift_s))


def move(
    db: sqlite3.Connection,
    tail: Tail,
    source: str,
    cut: int,
    heir: str,
    shift: int,
    staying: Sequence[str],
) -> None:
    """Everything from sample `cut` on becomes the heir's, `shift` samples further on.

    The heir may be the source itself, which is then numbered anew. The annotations whose ids are
    in `staying` stay where they are.
    """
    tail.fold(source)
    for number, unit in _SAMPLES_A_ROW.items():
        edge = cut // unit
        chunks = list(_chunks(db, source, number, edge))
        for first, _, _ in chunks:
            query = "DELETE FROM chunks WHERE (episode, series, first) = (?, ?, ?)"
            db.execute(query, (source, number, first))
        for first, time, rows in chunks:
            kept = max(0, edge - first)
            tail.put((source, number), first, rows[:kept], time)
            tail.put((heir, number), first + kept + shift // unit, rows[kept:], time)
    cut_s, shift_s = cut / RATE_HZ, shift / RATE_HZ
    later = "FROM events WHERE episode = ? AND start_s >= ?"
    found = db.execute(f"SELECT start_s, kind, fetus, details {later}", (source, cut_s)).fetchall()
    db.executemany(
        "UPDATE events SET details = ? WHERE (episode, start_s, kind, fetus) = (?, ?, ?, ?)",
        [(_shifted_json(details, shift_s), source, *key) for *key, details in found],
    )
    for table, times in _TIMES.items():
        # By way of a name that no episode has, so that no two rows share a key meanwhile.
        shifted = ", ".join(f"{column} = {column} + :shift_s" for column in times)
        but = " AND id NOT IN (SELECT value FROM json_each(:staying))" * (table == "annotations")
        db.execute(
            f"UPDATE {table} SET episode = '', {shifted}"
            f" WHERE episode = :source AND {times[0]} >= :cut_s{but}",
            {"source": source, "cut_s": cut_s, "shift_s": shift_s, "staying": json.dumps(staying)},
        )
        db.execute(f"UPDATE {table} SET episode = ? WHERE episode = ''", (heir,))
    _move_alerts(db, source, cut_s, heir, shift_s)


def join(db: sqlite3.Connection, tail: Tail, guest: str, hers: str, shift: int) -> None:
    """Copy the guest's trace into hers, `shift` samples on, and give her its alerts and care.

    Where she has a fetal rate of her own it stays. The guest keeps its trace, so none is lost.
    """
    tail.fold(guest)
    tail.fold(hers)
    length = series.extent(db, (guest, SAMPLES))[0]
    free = np.ones(-(-length // STEP_SAMPLES) * STEP_SAMPLES, dtype=np.bool_)
    for first, time, rows in list(_chunks(db, guest, SAMPLES, 0)):
        at = first + shift
        own = series.read(db, (hers, SAMPLES), at, at + len(rows), words.SAMPLE_WORDS)
        free[first : first + len(rows)] = ~words.has_fetal_rate(own)
        tail.put((hers, SAMPLES), at, words.joined(own, rows), time)
    free_steps = np.flatnonzero(free.reshape(-1, STEP_SAMPLES).all(axis=1))
    for fetus in (1, 2):
        for first, time, rows in list(_chunks(db, guest, fetus, 0)):
            rows[~np.isin(first + np.arange(len(rows)), free_steps)] = words.NOTHING
            tail.put((hers, fetus), first + round(shift / STEP_SAMPLES), rows, time)
    shift_s = shift / RATE_HZ
    query = "SELECT start_s, kind, fetus, end_s, details FROM events WHERE episode = ?"
    for start_s, kind, fetus, end_s, details in db.execute(query, (guest,)).fetchall():
        if free[int(start_s * RATE_HZ) : int(end_s * RATE_HZ)].all():
            moved = _shifted_json(details, shift_s)
            row = (hers, start_s + shift_s, kind, fetus, end_s + shift_s, moved)
            db.execute("INSERT OR REPLACE INTO events VALUES (?, ?, ?, ?, ?, ?)", row)
    db.execute(
        "INSERT OR IGNORE INTO annotations SELECT ?, id, kind, at_s + ?, time, text, author,"
        " details FROM annotations WHERE episode = ? AND kind != 'episode'",
        (hers, shift_s, guest),
    )
    db.execute(
        "UPDATE care SET episode = ?, at_s = at_s + ? WHERE episode = ?", (hers, shift_s, guest)
    )
    _move_alerts(db, guest, 0, hers, shift_s)


def _chunks(
    db: sqlite3.Connection, episode: str, number: int, edge: int
) -> Iterator[tuple[int, float, Rows]]:
    """The chunks that reach past row `edge`. A damaged one is left where it is."""
    query = (
        "SELECT first, count, time, data FROM chunks"
        " WHERE episode = ? AND series = ? AND first + count > ? ORDER BY first"
    )
    for first, count, time, data in db.execute(query, (episode, number, edge)).fetchall():
        with suppress(zlib.error):
            yield first, time, words.unpack(data, count)


def _move_alerts(
    db: sqlite3.Connection, source: str, cut_s: float, heir: str, shift_s: float
) -> None:
    query = "SELECT body FROM transitions WHERE episode = ? ORDER BY seq"
    steps = [Alert.from_json(body) for (body,) in db.execute(query, (source,)).fetchall()]
    raised_s = {step.id: step.raised_s for step in steps}
    for step in (step for step in steps if raised_s[step.id] >= cut_s):
        row = (heir, step.refiled(heir, shift_s).to_json(), step.seq)
        db.execute("UPDATE transitions SET episode = ?, body = ? WHERE seq = ?", row)
