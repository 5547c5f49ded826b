"""What every page shares: routing, sessions, posted forms and static files."""
