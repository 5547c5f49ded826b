"""Plans, answers and changes as the figures and words that templates show."""
