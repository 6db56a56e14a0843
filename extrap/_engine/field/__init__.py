"""Exact numbers, polynomials and matrices over the field of an equation's coefficients."""
