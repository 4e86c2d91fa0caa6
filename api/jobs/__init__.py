"""Heavy requests, each run in a process of its own so that none can delay an alert."""
