"""Delivery to receivers, at least once, from what the archive already holds."""
