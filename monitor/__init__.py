"""State over time: the bed pipeline, alerts, episodes, the archive and the ward."""
