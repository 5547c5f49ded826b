"""Distributions, sampled worlds and the year's loss. Knows no dates, portfolios or plans.

`distributions` loads neither NumPy nor SciPy, since every reader of a portfolio imports it.
"""
