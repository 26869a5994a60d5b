"""What else would give the same records as a rate that changes with age."""
