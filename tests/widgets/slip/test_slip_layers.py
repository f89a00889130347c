import numpy as np
import pytest
from widget_displays import FAULT, Display, scenes

import insarquake as iq
import insarquake_widgets as iw

MODEL = iq.SlipModel.from_rake(FAULT.mesh(2, 1), [2, 1], 90, simulated=True)
# Each patch is 9 km by 10 km. The first keeps all of its slip, and the second five eighths.
RESOLUTION = iq.Resolution(model=MODEL, matrix=np.diag([1, 0.625]))
ERRORS = iq.SlipEnsemble(
    model=MODEL,
    fits=iq.compare(MODEL, [scene.replace(credit="Test credit") for scene in scenes(8)]),
    draws=np.array([[[[0, 2 + step], [0, 1]] for step in (-0.1, 0, 0.1)]]),
    samples={},
    method="perturbed",
)


def test_errors_and_resolution_become_layers_beside_ones_own():
    viewer = iw.SlipViewer(MODEL, errors=ERRORS, resolution=RESOLUTION, layers={"Own": [1, 2]})
    assert viewer.layers["Standard deviation (m)"] == pytest.approx([0.1, 0])
    assert viewer.layers["Resolution length (km)"] == pytest.approx([np.sqrt(90), 12])
    page = Display(viewer)
    viewer.layer = "Resolution length (km)"
    assert "Resolution length (km)" in page.text and "Own" in viewer.layers


def test_either_result_shows_itself_with_its_credit():
    viewer = iw.SlipViewer(ERRORS, layer="Standard deviation (m)")
    assert viewer.model is MODEL and "Test credit" in Display(viewer).text
    assert "Resolution" in iw.SlipViewer(RESOLUTION).layers


def test_results_of_another_mesh_or_kind_are_refused():
    other = iq.SlipModel.from_rake(FAULT.mesh(1, 2), 1, 90)
    with pytest.raises(iq.InputError, match="another mesh"):
        iw.SlipViewer(other, errors=ERRORS)
    with pytest.raises(iq.InputError, match="slip_resolution"):
        iw.SlipViewer(MODEL, resolution=ERRORS)
