"""The HTTP API. Routes only translate: every rule lives in the layers below."""
