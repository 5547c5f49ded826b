"""The daemon without its ways in: when to solve, what to store, and whom to tell.

What a boundary commits and which plan is kept is decided in `planner.portfolio`, not here.
This file imports nothing, so that a solver process loads no database code.
"""
