"""The alert rules: what holds, at which priority, since when and on what evidence."""
