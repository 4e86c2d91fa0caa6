"""An episode's series on disk: appended to `tail` at once, folded into `chunks` at leisure."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Final, TypeAlias

import numpy as np

from monitor.archive import rows as words
from monitor.archive.rows import Rows

SAMPLES: Final = 0
"""The series of raw samples. Series 1 and 2 are the indices of each fetus."""
CHUNK_ROWS: Final = 1200
FOLD_AFTER_PIECES: Final = 240

_Key: TypeAlias = tuple[str, int]
_Piece: TypeAlias = tuple[int, int, float, bytes]
_ROWS_A_STATEMENT: Final = 128
_AS_ONE_ROW = "SELECT json_group_array(json_array(id, first, count, time, hex(data)))"
_PIECES = "FROM tail WHERE id IN (SELECT value FROM json_each(?))"
_BETWEEN = "WHERE episode = ? AND series = ? AND first > ? AND first < ?"


class Tail:
    """Remembers which rows of the unindexed `tail` table belong to which series.

    It moves many rows with each statement. Python gives up the interpreter at every row that it
    steps through, and on a busy station waits to get it back, with an alert waiting behind it.
    """

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._ids: dict[_Key, list[int]] = {}
        self._due: dict[_Key, None] = {}
        self.rescan()

    def rescan(self) -> None:
        """Learn the table afresh, at start-up and after a commit has failed."""
        self._ids = {}
        self._unsaved: list[tuple[object, ...]] = []
        for row, episode, series in self._db.execute("SELECT id, episode, series FROM tail"):
            self._ids.setdefault((episode, series), []).append(row)
        self._due = dict.fromkeys(self._ids)
        self._last_id = max(map(max, self._ids.values()), default=0)

    def leave_the_growing(self) -> None:
        """At start-up, fold no open episode before its time: a large ward has better to do."""
        query = "SELECT id FROM episodes WHERE ended IS NULL"
        still_open = {episode for (episode,) in self._db.execute(query)}
        self._due = {key: None for key in self._due if key[0] not in still_open}

    def append(self, key: _Key, first: int, count: int, time: float, data: bytes) -> None:
        ids = self._ids.setdefault(key, [])
        self._last_id += 1
        ids.append(self._last_id)
        self._unsaved.append((self._last_id, *key, first, count, time, data))
        if len(ids) >= FOLD_AFTER_PIECES or count >= CHUNK_ROWS // 10:
            self._due[key] = None

    def flush(self) -> None:
        unsaved, self._unsaved = self._unsaved, []
        for start in range(0, len(unsaved), _ROWS_A_STATEMENT):
            rows = unsaved[start : start + _ROWS_A_STATEMENT]
            places = ", ".join(["(?, ?, ?, ?, ?, ?, ?)"] * len(rows))
            self._db.execute(f"INSERT INTO tail VALUES {places}", [x for row in rows for x in row])

    def finish(self, episode: str) -> None:
        self._due.update({(episode, n): None for n in range(3) if (episode, n) in self._ids})

    def pending(self) -> bool:
        return bool(self._due)

    def do_one(self) -> None:
        """Fold the pieces of one series into its chunks."""
        self._fold(next(iter(self._due)))

    def fold(self, episode: str) -> None:
        """Put all that has been appended for the episode into its chunks, now."""
        self.flush()
        for key in [key for key in self._ids if key[0] == episode]:
            self._fold(key)

    def put(self, key: _Key, first: int, rows: Rows, time: float) -> None:
        """Lay rows straight into the chunks of a series that has been folded."""
        if len(filled := np.flatnonzero(words.written(rows))):
            self._lay(key, first + int(filled[0]), rows[filled[0] : filled[-1] + 1], time)

    def _fold(self, key: _Key) -> None:
        self._due.pop(key, None)
        ids = (json.dumps(self._ids.pop(key, [])),)
        found = sorted(json.loads(self._db.execute(f"{_AS_ONE_ROW} {_PIECES}", ids).fetchone()[0]))
        pieces = [
            (first, count, time, bytes.fromhex(data)) for _, first, count, time, data in found
        ]
        for first, count, time, data in _runs(pieces):
            self._lay(key, first, words.from_bytes(data, count), time)
        self._db.execute(f"DELETE {_PIECES}", ids)

    def _lay(self, key: _Key, first: int, rows: Rows, time: float) -> None:
        for start in range(first - first % CHUNK_ROWS, first + len(rows), CHUNK_ROWS):
            self._merge(key, start, rows, first, time)

    def _merge(self, key: _Key, start: int, rows: Rows, first: int, time: float) -> None:
        count = min(CHUNK_ROWS, first + len(rows) - start)
        chunk = words.blank(CHUNK_ROWS, rows.shape[1])
        query = "SELECT count, time, data FROM chunks WHERE (episode, series, first) = (?, ?, ?)"
        if old := self._db.execute(query, (*key, start)).fetchone():
            words.overlay(chunk, start, words.unpack(old[2], old[0]), start)
            count, time = max((count, time), (old[0], old[1]))
        words.overlay(chunk, start, rows, first)
        self._db.execute(
            "INSERT OR REPLACE INTO chunks VALUES (?, ?, ?, ?, ?, ?)",
            (*key, start, count, time, words.pack(chunk[:count])),
        )


def _runs(pieces: Iterable[_Piece]) -> list[_Piece]:
    """Join the pieces that follow one another."""
    runs: list[list[_Piece]] = []
    follows = None
    for piece in pieces:
        first, count, _, data = piece
        if follows != (first, row_bytes := len(data) // count):
            runs.append([])
        runs[-1].append(piece)
        follows = (first + count, row_bytes)
    return [
        (run[0][0], sum([p[1] for p in run]), run[-1][2], b"".join([p[3] for p in run]))
        for run in runs
    ]


def read_folded(db: sqlite3.Connection, key: _Key, first: int, end: int, width: int) -> Rows:
    """Those of rows `first` to `end` that are in chunks."""
    rows = words.blank(max(0, end - first), width)
    chunks = f"SELECT first, count, data FROM chunks {_BETWEEN}"
    for start, count, data in db.execute(chunks, (*key, first - CHUNK_ROWS, end)):
        # Chunks never overlap, so there is nothing for them to be laid over.
        begin, stop = max(first, start), min(end, start + count)
        if begin < stop:
            part = words.unpack(data, count)[begin - start : stop - start, :width]
            rows[begin - first : stop - first, : part.shape[1]] = part
    return rows


def read(db: sqlite3.Connection, key: _Key, first: int, end: int, width: int) -> Rows:
    """Rows `first` to `end`. Call it inside a transaction, or a fold may come between."""
    rows = read_folded(db, key, first, end, width)
    pieces = db.execute(f"SELECT first, count, time, data FROM tail {_BETWEEN}", (*key, -1, end))
    for start, count, _, data in _runs(pieces):
        words.overlay(rows, first, words.from_bytes(data, count), start)
    return rows


@contextmanager
def indexed_tail(db: sqlite3.Connection) -> Iterator[None]:
    """Read from an indexed copy of `tail`, which sees nothing that is appended meanwhile.

    Without it, reading every bed of a ward would scan the whole table for each of them.
    """
    try:
        with suppress(sqlite3.DatabaseError):  # Each read will meet the same fault, and tell it.
            db.execute("PRAGMA temp_store = MEMORY")
            db.execute("CREATE TEMP TABLE tail AS SELECT * FROM main.tail ORDER BY id")
            db.execute("CREATE INDEX temp.tail_by_series ON tail (episode, series)")
        yield
    finally:
        db.execute(
            "PRAGMA temp_store = DEFAULT"
        )  # Changing it drops the copy, and frees its memory.
        db.execute("DROP TABLE IF EXISTS temp.tail")


def extent(db: sqlite3.Connection, key: _Key) -> tuple[int, float]:
    """The index after the last row written, and when that row came."""
    last = "SELECT first + count, time FROM {} WHERE episode = ? AND series = ?"
    ends = [
        db.execute(f"{last.format(table)} ORDER BY first DESC LIMIT 1", key).fetchone()
        for table in ("chunks", "tail")
    ]
    end, time = max((row for row in ends if row), default=(0, np.nan))
    return int(end), float(time)
