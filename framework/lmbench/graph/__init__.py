"""The graph itself: its model, cleaning, cutting and conversions."""
