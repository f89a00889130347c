"""MCMC, Hamiltonian and sequential Monte Carlo, particle swarms, and tests of convergence.

They take a function of a vector, and know nothing of faults.
"""
