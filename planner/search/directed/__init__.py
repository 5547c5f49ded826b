"""Directed search with LP estimates, compiled. docs/search.md explains how the parts fit."""

from planner.search.directed.strategy import search

__all__ = ["search"]
