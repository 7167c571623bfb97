"""Submissions from teams: starting one, checking one and grading a class."""
