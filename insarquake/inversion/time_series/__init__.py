"""Small earthquakes recovered from many acquisitions, after Liu et al. (2021)."""
