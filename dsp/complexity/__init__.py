"""Entropy, recurrence, compression and dimension: how irregular a series is."""
