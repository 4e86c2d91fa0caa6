"""The station as a process: its web application, its guards, and how it starts and stops."""
