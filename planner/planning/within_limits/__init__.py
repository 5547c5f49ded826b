"""The search for the best plan that keeps `confidence` and `tolerance`. It begins in `solve`."""
