"""`route` and `routes`: builds routers, checks their answers and times them."""
