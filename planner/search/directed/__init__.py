"""Directed search with LP estimates, compiled. docs/search.md explains how the parts fit.

Importing this package compiles the kernels, or loads them from the cache.
"""

from planner.search.directed.strategy import search

__all__ = ["search"]
