"""Deriving one window's problem from a portfolio and its commitments."""
