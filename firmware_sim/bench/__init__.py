"""A device on the bench: fed by a scenario or recording, on a real port, with faults on demand."""
