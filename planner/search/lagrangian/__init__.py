"""A bound and prices with no LP, which stay cheap at any size. See docs/reference/search.md."""
