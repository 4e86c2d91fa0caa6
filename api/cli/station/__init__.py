"""Commands that run and look after a station or a node."""
