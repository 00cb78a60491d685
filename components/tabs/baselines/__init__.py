"""The Baselines tab: what a daily temperature record says, and how well it alone can forecast."""

from components.panel import Section, Tab
from components.tabs.baselines import hot_days, model, outlook, search, skill, station, systems, trend

TAB = Tab(
    "baselines",
    "Baselines",
    (
        Section("trend", "Is it warming?", trend.build, summary=True),
        Section("hot-days", "Are hot days more common?", hot_days.build, hot_days.controls, summary=True),
        Section("outlook", "What does the record alone forecast?", outlook.build, outlook.controls),
        Section("systems", "Set the baseline beside other forecasts", systems.build, systems.controls),
        Section("skill", "How good are its forecasts?", skill.build, skill.controls, slow=True),
        Section("model", "The fitted model", model.build, model.controls),
        Section("search", "Would another model fit better?", search.build, search.controls, slow=True),
    ),
    station.controls,
    station.needs,
    sample="station",
)
