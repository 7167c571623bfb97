"""A trial's processes, from outside: starting, hearing, measuring and killing them."""
