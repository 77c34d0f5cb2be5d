"""Whole-circuit reports and drawings."""
