"""The shapes of a trace."""
