"""`python -m benchmarks.seville [FILE]` reruns Meng and Taylor's (2022) experiment on AEMET's record of Seville.

It prints the joint model's skill over the univariate pair by lead, beside the paper's mean of four cities.
"""

import sys

from analytics.baselines import DailyRecord, Experiment, daily_record, run_experiment
from analytics.baselines.record import find_extremes
from analytics.baselines.rolling import JOINT, UNIVARIATE, last_whole_years
from analytics.read import read_files
from analytics.scores import heat_waves
from benchmarks.harness import SHARED_DATA

SEVILLE = SHARED_DATA / "aemet" / "5783_sevilla.CSV"

# Tables 1, 4, 7 and 8, for 2011-2015.
PAPER = {
    "CRPS, minimum": (7.0, 4.7, 2.1, 0.7, 0.3, -0.1, -0.3, -0.4, -0.4, -0.5, -0.3, -0.4, -0.4, -0.5, -0.6),
    "CRPS, maximum": (0.1, 0.0, -0.1, 0.0, 0.0, 0.0, -0.1, 0.0, -0.1, -0.1, -0.1, -0.1, -0.1, -0.1, -0.1),
    "energy": (3.2, 2.5, 1.5, 1.1, 1.0, 0.9, 0.9, 0.8, 0.7, 0.6, 0.6, 0.5, 0.8, 0.7, 0.5),
    "heat wave": (6.3, 4.8, 3.8, 3.3, 2.8, 2.6, 2.8, 3.1, 3.3, 3.1, 3.1, 3.8, 4.1, 3.5),
    "severe heat wave": (6.1, 4.0, 3.0, 2.4, 2.4, 2.5, 2.6, 3.0, 2.9, 2.5, 2.5, 2.5, 2.5, 2.1),
}


def read_record(path=SEVILLE) -> DailyRecord:
    dataset = read_files([path])
    return daily_record(dataset, find_extremes(dataset.variables))


def five_years(record: DailyRecord) -> Experiment:
    return run_experiment(record, *last_whole_years(record, 5), events=heat_waves(*record.variables))


def main() -> None:
    record = read_record(*sys.argv[1:])
    found = five_years(record)
    crps = [("crps", name) for name in record.variables]
    scores = [*crps, ("energy", ""), ("brier", "heat wave"), ("brier", "severe heat wave")]
    skill = dict(zip(PAPER, (found.skill(JOINT, UNIVARIATE, score) for score in scores), strict=True))
    print(found.fits.to_string(index=False), end="\n\n")
    print(f"| lead | {' | '.join(PAPER)} |\n|{'---|' * (len(PAPER) + 1)}")
    for lead in range(15):
        cells = []
        for name, published in PAPER.items():
            row = skill[name].iloc[lead]
            ours = f"{round(row['skill'], 1) + 0:.1f} ± {row['high'] - row['skill']:.1f}"
            cells.append(f"{ours} ({published[lead]})" if lead < len(published) else "")
        print(f"| {lead + 1} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
