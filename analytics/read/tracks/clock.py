"""Times in a table of positions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.read.tracks.lines import Fields
from analytics.results import Times


def read_times(fields: Fields, columns: Sequence[int], what: str) -> tuple[Times, list[str]]:
    texts, codes = fields.distinct(columns[0])
    times = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True).tz_localize(None)
    parsed = times.to_numpy("datetime64[s]")[codes]
    fields.reject(np.isnat(parsed), f"the {what} cannot be read")
    return parsed, []
