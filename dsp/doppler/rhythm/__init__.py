"""Envelopes -> rhythms: what repeats, how fast, in which gates, and whose it is."""
