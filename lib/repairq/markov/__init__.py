"""Markov chains in general. Nothing here knows about machines."""
