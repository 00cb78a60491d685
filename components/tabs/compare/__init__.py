"""Compare: which system is better, by how much, and how sure that is."""

from analytics.comparison.references import default_reference
from analytics.comparison.significance import TESTS
from components import scoring
from components.controls import AnyControl, Choice
from components.panel import Tab
from components.tabs.compare import accuracy, detail, overview, scorecard, thresholds, trust
from components.view import View

_LOSSES = {"absolute": "Absolute error", "squared": "Squared error", "simple": "Simple (signed error)"}


def _controls(view: View) -> list[AnyControl]:
    loss = Choice("loss", "Loss", _LOSSES | scoring.other_scores(view))
    reference = scoring.reference_control(view, default_reference(view.data, view.variable))
    return [reference, loss, Choice("test", "Test", TESTS), *scoring.score_controls(view, view.value(loss))]


TAB = Tab(
    "compare",
    "Compare",
    (overview.SECTION, accuracy.SECTION, thresholds.SECTION, scorecard.SECTION, detail.SECTION, trust.SECTION),
    controls=_controls,
    needs=scoring.needs,
    sample="ensembles",
)
