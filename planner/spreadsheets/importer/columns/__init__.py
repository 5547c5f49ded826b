"""Stage 2: which key each column gives, in which unit, and which rows count."""
