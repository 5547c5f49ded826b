"""Planning in worlds whose estimates have come out otherwise. `kinds/robustness.py` reports it."""
