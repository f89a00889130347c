"""Three aftershocks of 2018 and 2019, after Liu et al. (2021).

`data` simulates five years of acquisitions, and `analysis` recovers the steps in them.
"""
