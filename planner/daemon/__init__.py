"""The long-running process: its parts, and the threads that do due work."""
