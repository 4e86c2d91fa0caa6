"""All the beds of a station, and what people do to them."""

from monitor.ward.refusals import InvalidError, NotFoundError, OutdatedError, RefusalError
from monitor.ward.ward import Ward

__all__ = ["InvalidError", "NotFoundError", "OutdatedError", "RefusalError", "Ward"]
