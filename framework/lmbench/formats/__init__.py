"""Between files and graphs: what loaders read with, and what lmbench writes and caches."""
