"""A made-up road network of any size."""
