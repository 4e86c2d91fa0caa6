"""Labelled cohorts: who is in which group, and what the papers ask of such groups."""
