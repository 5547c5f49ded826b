"""Forms: their fields, and their state between two requests."""
