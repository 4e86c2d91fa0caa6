"""Links keep a device connected for ever, and say at once when they cannot."""

from acquisition.links.config import DeviceConfig
from acquisition.links.link import run_link

__all__ = ["DeviceConfig", "run_link"]
