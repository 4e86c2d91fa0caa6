"""What the archive, the accounts and a node's spool share: a folder and a versioned database."""

from monitor.storage.database import Schema, StorageError, connect, open_database
from monitor.storage.folder import DataFolder

__all__ = ["DataFolder", "Schema", "StorageError", "connect", "open_database"]
