"""The WebSocket feeds."""
