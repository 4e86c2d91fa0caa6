"""Opens a versioned SQLite file, and refuses without touching it one that it cannot trust."""

import os
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path


class StorageError(Exception):
    """A data folder or a database that cannot be used. The message names it and the cause."""


@dataclass(frozen=True, slots=True)
class Schema:
    """`steps[k]` takes a file from format version k to k + 1. A released step never changes."""

    file_name: str
    application_id: int
    steps: tuple[str, ...]

    @property
    def version(self) -> int:
        return len(self.steps)


def connect(path: Path, *, read_only: bool = False) -> sqlite3.Connection:
    """A connection to an existing file, in autocommit, for one thread at a time."""
    address = f"{path.resolve().as_uri()}?mode={'ro' if read_only else 'rw'}"
    return sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)


def check(path: Path, schema: Schema) -> int:
    """The file's format version, 0 if it is new. It reads the root of every table."""
    try:
        with closing(connect(path, read_only=True)) as db:
            (kind,) = db.execute("PRAGMA application_id").fetchone()
            (version,) = db.execute("PRAGMA user_version").fetchone()
            tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
            if tables and kind != schema.application_id:
                raise StorageError(f"{path} is not Fetoscope's {schema.file_name}")
            if version > schema.version:
                raise StorageError(
                    f"{path} has format version {version}, from a newer Fetoscope; this one reads"
                    f" up to version {schema.version}. Upgrade Fetoscope."
                )
            for (table,) in tables:
                db.execute(f'SELECT * FROM "{table}" LIMIT 1').fetchall()
    except sqlite3.OperationalError as error:
        raise StorageError(f"{path} cannot be read: {error}") from None
    except sqlite3.DatabaseError as error:
        raise damaged(path, error) from None
    return int(version)


def damaged(path: Path, cause: object) -> StorageError:
    return StorageError(
        f"{path} is damaged ({cause}) and has been left as it is. Move it aside, then start"
        " afresh or use `fetoscope restore`."
    )


def open_database(folder: Path, schema: Schema) -> sqlite3.Connection:
    """Create or upgrade the database, and return a connection whose commits survive a power cut."""
    path = folder / schema.file_name
    try:
        if not path.exists():
            os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        version = check(path, schema)
        db = connect(path)
        try:
            _prepare(db, schema, version)
        except BaseException:
            db.close()
            raise
    except (OSError, sqlite3.Error) as error:
        raise StorageError(f"{path} cannot be written: {error}") from None
    return db


def _prepare(db: sqlite3.Connection, schema: Schema, version: int) -> None:
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = FULL")
    db.execute("PRAGMA journal_size_limit = 16777216")
    for number, step in enumerate(schema.steps[version:], start=version + 1):
        db.executescript(
            f"BEGIN IMMEDIATE; {step}; PRAGMA application_id = {schema.application_id};"
            f" PRAGMA user_version = {number}; COMMIT"
        )
