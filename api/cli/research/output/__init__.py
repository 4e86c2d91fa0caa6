"""Results as people read them: summaries, tables and progress in a terminal."""
