"""The Doppler board's protocol, which docs/board-protocol.md defines."""
