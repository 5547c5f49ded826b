"""Good plans for large problems, by annealing that prices guide. See docs/reference/search.md."""
