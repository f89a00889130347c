"""The ``[afterslip]`` table of a study file."""

from insarquake.study.tables import Table


class AfterslipSettings(Table):
    pass
