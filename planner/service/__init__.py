"""The use cases: each reads the store, or writes to it in one transaction."""
