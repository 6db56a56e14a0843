"""What the statements of a text say about a differential equation and its conditions."""
