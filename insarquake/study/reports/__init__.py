"""The report and the folder of results of each command: `invert`, `afterslip` and `steps`.

`pages` fills the templates, and `folders` replaces a folder's results all at once.
"""
