"""The distance engine: searches, the contraction hierarchy, and scores built on them."""
