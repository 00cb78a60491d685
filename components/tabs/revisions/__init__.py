"""The Revisions tab: how much of each change to a forecast is news, and how much is noise."""

from analytics.revisions import MODELS
from components import histories
from components.controls import AnyControl, Choice, Number
from components.panel import Section, Tab
from components.tabs.revisions import models, record, regimes, sites, structure
from components.view import View


def _controls(view: View) -> list[AnyControl]:
    controls = [
        *histories.controls(view),
        Choice("model", "Model", {name: models.label(name) for name in MODELS}, default="news+noise"),
        Choice("bars", "Bars in", {"units": "Units", "shares": "Shares"}),
    ]
    if view.dataset.record(view.variable) is not None:
        controls.append(Number("outcome_sd", "Outcome's error (sd)", default=0, low=0))
    return controls


TAB = Tab(
    "revisions",
    "Revisions",
    (
        Section("structure", "News and noise", structure.build, summary=True),
        Section("models", "Which model fits", models.build, slow=True),
        Section("regimes", "Two regimes", regimes.build, regimes.controls),
        Section("sites", "Site by site", sites.build, sites.controls, slow=True),
        Section("record", "The data", record.build, record.controls),
    ),
    _controls,
    histories.needs,
)
