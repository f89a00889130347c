"""The case studies: published values, simulators, and where the observed data are."""
