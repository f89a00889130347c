from .correction_viewer import CorrectionViewer as CorrectionViewer
from .data_preparation import DataPreparation as DataPreparation
from .fault_sliders import FaultSliders as FaultSliders
from .geometry_search import GeometrySearch as GeometrySearch
from .l_curve_picker import LCurvePicker as LCurvePicker
from .los_viewer import LosViewer as LosViewer
from .slip_viewer import SlipViewer as SlipViewer
from .store import Store as Store
