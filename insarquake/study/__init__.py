"""The study file, the steps that run it, and the reports.

Start at `pipeline`, whose functions the command, the widgets and the workbench all call.
"""
