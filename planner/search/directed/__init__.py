"""Directed search with LP estimates, compiled. docs/reference/search.md explains how the parts fit.

It begins at `strategy.search`. Importing `entry_points` compiles the kernels, or loads them.
"""
