"""Upsets of single gates: activities, weak spots and peak reliability."""
