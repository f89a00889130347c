"""MCMC, Hamiltonian Monte Carlo, particle swarms, and tests of their convergence.

They take a function of a vector, and know nothing of faults.
"""
