"""What can be done with a result: evaluate it, verify it, audit it."""
