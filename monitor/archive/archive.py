"""The archive as the event loop sees it: writes that never block, reads on other threads."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Final, TypeVar

from monitor.archive.journal import Journal
from monitor.archive.reader import Reader
from monitor.archive.schema import ARCHIVE
from monitor.archive.writer import Writer
from monitor.storage import DataFolder, open_database

COMMIT_PATIENCE_S: Final = 2.0
"""The longest that an alert waits for a disk that neither answers nor fails."""

_T = TypeVar("_T")


class Archive:
    """Owns the data folder. `reader` is for start-up, before any bed is live; then use `read`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._hold = DataFolder(folder)
        try:
            self.journal = Journal(open_database(folder, ARCHIVE))
        except BaseException:
            self._hold.close()
            raise
        self.writer = Writer(self.journal)
        self.reader = Reader(folder)
        self._pool = ThreadPoolExecutor(2, thread_name_prefix="query")
        self._of_thread = threading.local()
        self._readers = [self.reader]

    async def read(self, ask: Callable[[Reader], _T]) -> _T:
        return await asyncio.get_running_loop().run_in_executor(self._pool, self._ask, ask)

    async def committed(self) -> bool:
        """Wait for all that has been written so far. False if the disk fails or stalls."""
        if self.journal.failure or self.journal.lag_s > COMMIT_PATIENCE_S:
            return False
        loop, done = asyncio.get_running_loop(), asyncio.Event()

        def tell() -> None:
            with suppress(RuntimeError):  # The loop has closed.
                loop.call_soon_threadsafe(done.set)

        self.journal.when_committed(tell)
        with suppress(TimeoutError):
            async with asyncio.timeout(COMMIT_PATIENCE_S):
                await done.wait()
        return done.is_set()

    def close(self, timeout_s: float = 10) -> None:
        self._pool.shutdown(cancel_futures=True)
        for reader in self._readers:
            reader.close()
        self.journal.close(timeout_s)
        self._hold.close()

    def _ask(self, ask: Callable[[Reader], _T]) -> _T:
        if not hasattr(self._of_thread, "reader"):
            self._of_thread.reader = Reader(self.folder)
            self._readers.append(self._of_thread.reader)
        return ask(self._of_thread.reader)
