"""Stochastic approximation: gradient steps on sampled paths."""
