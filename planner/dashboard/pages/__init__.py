"""The pages, by subject. Each module lists its own in `pages`."""
