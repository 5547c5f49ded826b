"""Stage 4: rows into measures, threats, budget lines and settings, and those into a portfolio."""
