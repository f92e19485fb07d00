"""The procedures' parameters in PyMeasure's own window."""

from pymeasure.display.widgets import InputsWidget

from diodelab.procedures import IntensitySeriesProcedure


def test_the_intensities_can_be_shown_and_edited(qtbot):
    inputs = InputsWidget(IntensitySeriesProcedure, ["suns"])
    qtbot.addWidget(inputs)
    assert inputs.get_procedure().suns == [0.85, 0.9, 0.95, 1.0]
    inputs.suns.setText("0.5, 1")
    assert inputs.get_procedure().suns == [0.5, 1.0]
