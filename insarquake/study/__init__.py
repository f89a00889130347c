"""A study file, and the pipeline that runs it."""
