"""The ward's and the node's TOML files."""

from monitor.config.loading import ConfigError, explain, load_node, load_ward
from monitor.config.sections import (
    AlertTimers,
    BedConfig,
    BusConfig,
    NodeConfig,
    StationConfig,
    WardConfig,
)

__all__ = [
    "AlertTimers",
    "BedConfig",
    "BusConfig",
    "ConfigError",
    "NodeConfig",
    "StationConfig",
    "WardConfig",
    "explain",
    "load_node",
    "load_ward",
]
