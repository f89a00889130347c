from ._curves import plot_l_curve as plot_l_curve
from ._curves import plot_variogram as plot_variogram
from ._displacement import plot_data as plot_data
from ._displacement import plot_fit as plot_fit
from ._mechanisms import plot_beachball as plot_beachball
from ._mechanisms import plot_candidates as plot_candidates
from ._slip import plot_slip as plot_slip
from ._slip import plot_slip_map as plot_slip_map
