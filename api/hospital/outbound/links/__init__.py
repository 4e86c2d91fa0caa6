"""How a message travels: over HTTP, or over MLLP."""
