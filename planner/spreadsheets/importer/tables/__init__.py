"""Stage 1: the tables in the files, and what each holds. It begins in `read_tables`."""
