"""Whole recordings and cohorts: the published methods beside the live pipeline's own reading."""
