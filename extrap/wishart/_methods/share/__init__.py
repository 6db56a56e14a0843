"""The null distribution of λ₁/tr W."""
