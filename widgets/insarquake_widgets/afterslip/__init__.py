"""Widgets that show afterslip: its history, decay, network, friction and aftershocks.

Each takes an `AfterslipResult`, through the class in `_base`.
"""
