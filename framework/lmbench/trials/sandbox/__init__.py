"""What a submission can see and do."""
