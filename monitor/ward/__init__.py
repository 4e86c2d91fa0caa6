"""All the beds of a station, and what people do to them."""

from monitor.ward.refusals import ConflictError, InvalidError, NotFoundError, RefusalError
from monitor.ward.ward import Ward

__all__ = ["ConflictError", "InvalidError", "NotFoundError", "RefusalError", "Ward"]
