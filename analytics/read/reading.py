"""The account of how files were read."""

from dataclasses import dataclass

from analytics.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Reading:
    """`dataset` is None while a doubt or a fault stands in the way, and `problem` then says which."""

    dataset: Dataset | None
    problem: str = ""
