"""Engines over a flat gate array: simulation, SAT, MaxSAT and BDDs, with their budgets."""
