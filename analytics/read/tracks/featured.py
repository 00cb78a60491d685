"""The few systems to open on, out of a deck's hundred."""

from collections.abc import Sequence

import pandas as pd

_COUNT = 4
_OFFICIAL = ("OFCL", "JTWC")
# One aid of each family: the model's own run where the deck has it, else its shifted "early" version.
_FAMILIES = (
    ("AVNO", "GFSO", "AVNX", "AVNI", "GFSI"),
    ("HFSA", "HWRF", "HFAI", "HWFI"),
    ("EMX", "ECMF", "ECMO", "EMXI", "ECMI"),
    ("UKX", "UKM", "EGRR", "UKXI", "UKMI", "EGRI"),
    ("HFSB", "HMON", "GFDL", "HFBI", "HMNI", "GHMI", "GFDI"),
    ("NVGM", "NGPS", "NVGI", "NGPI"),
    ("CMC", "CMCI"),
    ("TVCN", "CONW"),
)


def featured_systems(forecasts: pd.DataFrame, ensemble_means: Sequence[str]) -> tuple[str, ...]:
    """Official forecasts, ensemble means and main models; then those with the most positions."""
    positions = forecasts.groupby("system")["lat"].count().sort_values(ascending=False, kind="stable")
    ample = set(positions.index[positions >= max(positions.median() / 4, 1)])
    models = [next((aid for aid in family if aid in ample), "") for family in _FAMILIES]
    others = [system for system in positions.index if system not in _OFFICIAL]
    ranked = dict.fromkeys([*_official(forecasts), *ensemble_means, *models, *others])
    return tuple(system for system in ranked if system in positions.index)[:_COUNT]


def _official(forecasts: pd.DataFrame) -> list[str]:
    """Two centres seldom warn on a storm at once, so the second is wanted only for storms that the first lacks."""
    first, second = (set(forecasts.loc[forecasts["system"] == aid, "storm"]) for aid in _OFFICIAL)
    return list(_OFFICIAL if second - first else _OFFICIAL[:1])
