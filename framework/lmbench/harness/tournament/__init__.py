"""Submissions from teams: starting one, checking one and grading a folder of them."""
