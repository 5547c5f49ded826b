"""Commands that call a running daemon. They load no engine or database code."""
