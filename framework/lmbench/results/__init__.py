"""What a run leaves behind: its rules, its trials, their scores and the ranking."""
