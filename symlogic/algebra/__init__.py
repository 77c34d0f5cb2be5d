"""Derivatives, equivalence, orthogonal forms and polynomials."""
