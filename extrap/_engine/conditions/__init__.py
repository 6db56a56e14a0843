"""What singles out one solution: initial values, reference values, and limits that must exist."""
