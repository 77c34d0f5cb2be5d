"""Checking a derivation made by hand."""
