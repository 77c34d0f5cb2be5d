"""System reliability: structure functions, networks, lifetimes and Markov models."""
