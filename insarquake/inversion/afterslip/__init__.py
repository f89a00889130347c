"""Coseismic slip and afterslip together, from many interferograms (Liu and Xu 2019).

Start at `fit`, which groups the pairs and hands them to `solver`.
"""
