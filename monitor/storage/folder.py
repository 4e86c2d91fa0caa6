"""A data folder has one owner at a time."""

import sqlite3
import tempfile
from pathlib import Path

from monitor.storage.database import StorageError


class DataFolder:
    """Creates the folder and holds it until closed.

    The lock is SQLite's, which works on every platform and dies with its process, so a crash
    never leaves a stale one.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError as error:
            cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise StorageError(f"the data folder {path} cannot be written: {cause}") from None
        try:
            self._lock = sqlite3.connect(path / "lock", timeout=0.5, check_same_thread=False)
            self._lock.execute("PRAGMA journal_mode = OFF")
            self._lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            cause = "is in use by another station or node" if busy else f"cannot be locked: {error}"
            raise StorageError(f"the data folder {path} {cause}") from None

    def close(self) -> None:
        self._lock.close()
