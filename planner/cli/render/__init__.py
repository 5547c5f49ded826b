"""Plans, answers and progress at a terminal."""
