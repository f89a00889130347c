"""Coseismic slip and afterslip together, from many interferograms (Liu and Xu 2019)."""
