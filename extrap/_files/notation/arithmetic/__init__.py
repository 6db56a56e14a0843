"""The values of expression trees, as operators and quotients of polynomials."""
