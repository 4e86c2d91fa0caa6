"""What the guidelines make of a trace: FIGO and NICHD classes, and the non-stress test."""
