"""Stage 4: rows into items and settings, and those into a portfolio. It begins in `assembly`."""
