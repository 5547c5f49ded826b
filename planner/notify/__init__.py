"""Telling the outside world: signed webhooks and Prometheus metrics. Knows no database."""
