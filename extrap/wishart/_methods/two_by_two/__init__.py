"""The distribution of the larger singular value of a 2×2 matrix, from the torus rule."""
