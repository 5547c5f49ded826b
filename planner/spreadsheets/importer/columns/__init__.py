"""Stage 2: each column's key and unit, and which rows count. `pipeline` lists the steps."""
