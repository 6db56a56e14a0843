"""What lists and tables say about a matrix, or about the terms of a series."""
