"""Solving under one time limit, and finding why a problem has no plan."""
