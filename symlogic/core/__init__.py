"""Circuits, expressions, faults, results and errors: the data that every analysis shares."""
