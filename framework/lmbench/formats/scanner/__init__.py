"""The one line scanner, which turns rows of text into columns of numbers."""
