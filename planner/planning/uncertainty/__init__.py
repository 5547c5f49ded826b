"""What may come of a plan when its estimates are wrong, and keeping that within limits."""
