"""Simulated annealing on fixed durations, compiled by Numba."""
