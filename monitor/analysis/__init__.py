"""From 4 Hz samples to indices, a clinical reading and conditions: one pipeline for every use."""
