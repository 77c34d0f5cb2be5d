"""Bit-parallel simulation, 512 input words at a time."""
