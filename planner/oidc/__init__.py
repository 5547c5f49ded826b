"""Signing in by OpenID Connect. Only `provider` needs the `sso` extra."""
