"""What a run leaves behind: its terms, its trials, their scores and the ranking."""
