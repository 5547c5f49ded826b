"""Webhook messages: their formats, their signatures, and sending one. Knows no database."""
