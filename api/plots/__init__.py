"""Pictures for research: one recording, and a cohort."""
