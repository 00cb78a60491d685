"""The forecasts themselves, as tables."""

from collections.abc import Callable

import pandas as pd

from analytics.dataset import Dataset, Forecasts
from analytics.errors import NotEnoughData
from analytics.results import Floats, Table
from analytics.timeline import shown_times


def pairs(dataset: Dataset) -> Table:
    """A row per forecast, with its outcome. An ensemble gives its mean, quantiles their median."""
    return _listing(dataset, lambda block: {"forecast": block.point})


def forecasts(dataset: Dataset) -> Table:
    """A row per forecast, whole: a column per member or quantile, or a mean and sd."""
    return _listing(dataset, _all_values)


def _all_values(block: Forecasts) -> dict[str, Floats]:
    if block.members is not None:
        return {f"member_{number}": column for number, column in enumerate(block.members.T, start=1)}
    if block.quantiles is not None:
        return {f"q{level:g}": column for level, column in zip(block.levels, block.quantiles.T, strict=True)}
    return {"forecast": block.point} if block.sd is None else {"mean": block.point, "sd": block.sd}


def _listing(dataset: Dataset, values: Callable[[Forecasts], dict[str, Floats]]) -> Table:
    if not dataset.forecasts:
        raise NotEnoughData("These data hold no forecasts, only observations.")
    frames = [
        pd.DataFrame(
            {
                "system": block.system,
                "variable": block.variable,
                "site": block.site,
                "issued": shown_times(block.issued, dataset.lead_unit),
                "valid": shown_times(block.valid, dataset.lead_unit),
                "lead": block.lead,
                "lead_unit": dataset.lead_unit,
                **values(block),
                "observed": dataset.observed(block),
            }
        )
        for block in dataset.forecasts
    ]
    return Table(pd.concat(frames, ignore_index=True))
