"""Design studies: what to strengthen, how the system ages, and many runs at once."""
