"""Tables, migrations and queries. A function that takes a session works in its transaction."""
