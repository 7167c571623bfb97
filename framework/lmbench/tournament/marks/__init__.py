"""From scores to marks: the scheme in the rules file, and what it gives each person."""
