"""What is computed from a solution or a basis: values, matrices, roots and float tables."""
