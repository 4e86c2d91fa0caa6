"""Episodes, raw samples, indices, alert transitions and the audit, in one SQLite file."""

from monitor.archive.archive import Archive
from monitor.archive.reader import Reader, Search

__all__ = ["Archive", "Reader", "Search"]
