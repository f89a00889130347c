"""What every inversion shares: whitening, ramps, the error model and non-negative least squares.

`fits` sets any model beside its data, and `diagnostics` judges what is left.
"""
