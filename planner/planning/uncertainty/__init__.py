"""What may come of a plan when its estimates are wrong, and how it stands against its limits."""
