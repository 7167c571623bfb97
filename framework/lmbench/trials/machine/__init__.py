"""What this machine has to spare, and which cores a trial gets."""
