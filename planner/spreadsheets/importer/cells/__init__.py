"""Stage 3: one cell as an amount, a number, a share or a date. It begins in `values`."""
