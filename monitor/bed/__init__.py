"""One bed: its device, its present episode and that episode's live analysis."""
