"""The Spread tab: error against spread on the user's data, and the red-noise laboratory."""

from components.panel import Section, Tab
from components.tabs.spread import averaging, budget, calibration, choices, laboratory, relation

TAB = Tab(
    "spread",
    "Spread",
    (
        Section("calibration", "Is the spread as large as the error?", calibration.build, summary=True),
        Section("relation", "Does spread warn of error?", relation.build, relation.controls),
        Section("averaging", "Does averaging older forecasts help?", averaging.build),
        Section("budget", "The error budget", budget.build),
        Section(
            "laboratory",
            "The red-noise laboratory",
            laboratory.build,
            laboratory.controls,
            instant=True,
            standalone=True,
        ),
    ),
    choices.controls,
    choices.needs,
    sample="ensembles",
)
