"""Write data/layouts/, a small example of each accepted layout: `python -m data.make.layouts`."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parent.parent / "layouts"
MARK = "# Simulated example: these are not real forecasts or observations.\n"
DAYS, LEADS, MEMBERS = 60, (1, 2, 3, 4), 8
NORMAL_QUANTILES = {0.1: -1.2816, 0.25: -0.6745, 0.5: 0.0, 0.75: 0.6745, 0.9: 1.2816}


def simulate(
    rng: np.random.Generator, *, level: float = 15, step: str = "D", start: str = "2024-03-01"
) -> pd.DataFrame:
    """Each lead lacks the news that arrives after it, and adds a little noise of its own."""
    times = pd.date_range(start, periods=DAYS + max(LEADS), freq=step)
    news = rng.normal(0, 0.8, (len(LEADS) + 1, len(times)))
    known = level + 3 * np.sin(np.arange(len(times)) / 3) + rng.normal(0, 1.5, len(times))
    frames = []
    for lead in LEADS:
        valid = np.arange(DAYS) + lead
        forecast = (known + news[lead:].sum(axis=0))[valid] + rng.normal(0, 0.3, DAYS)
        outcome = (known + news.sum(axis=0))[valid]
        columns = {"issued": times[:DAYS], "valid": times[valid], "lead": lead}
        frames.append(pd.DataFrame(columns | {"forecast": forecast.round(1), "observed": outcome.round(1)}))
    return pd.concat(frames).sort_values(["issued", "lead"], ignore_index=True)


def write(name: str, table: pd.DataFrame, *, above: str = "", **options: object) -> None:
    text = table.to_csv(index=False, lineterminator="\n", **options)
    (FOLDER / name).write_text(MARK + above + text, encoding="utf-8")


def plain_layouts(rng: np.random.Generator) -> None:
    rows, other = simulate(rng), simulate(rng, level=9)
    times, outcome = rows[["issued", "valid"]], {"observed": rows["observed"]}
    seen = rows.drop_duplicates("valid").sort_values("valid")[["valid", "observed"]]
    sd = (0.8 * np.sqrt(rows["lead"] + 0.15)).round(2)

    sites = pd.concat([rows.assign(site="Coast"), other.assign(site="Hills")])
    write("long.csv", sites[["site", "issued", "valid", "forecast", "observed"]].assign(unit="°C"))
    for time in ("valid", "issued"):
        leads = rows.pivot(index=time, columns="lead", values="forecast").add_prefix("day_").reset_index()
        write(f"leads_by_{time}.csv", leads.merge(seen.rename(columns={"valid": time}), how="outer"))
    rival = (rows["forecast"] + rng.normal(0.5, 1, len(rows))).round(1)
    write("systems.csv", times.assign(Global=rows["forecast"], Regional=rival, **outcome))
    draws = {f"member_{n + 1}": (rows["forecast"] + sd * rng.normal(size=len(rows))).round(1) for n in range(MEMBERS)}
    write("members.csv", times.assign(**draws, **outcome))
    stacked = [times.assign(member=n + 1, forecast=draw, **outcome) for n, draw in enumerate(draws.values())]
    write("member_column.csv", pd.concat(stacked[:4]).sort_values(["issued", "valid", "member"]))
    quantiles = {f"q{level}": (rows["forecast"] + z * sd).round(1) for level, z in NORMAL_QUANTILES.items()}
    write("quantiles.csv", times.assign(**quantiles, **outcome))
    write("mean_and_sd.csv", times.assign(mean=rows["forecast"], sd=sd, **outcome))
    low = {"forecast_low": (other["forecast"] - 4).round(1), "observed_low": (other["observed"] - 4).round(1)}
    write("variables.csv", times.assign(forecast_high=rows["forecast"], observed_high=rows["observed"], **low))
    write("two_files_forecasts.csv", rows[["issued", "valid", "forecast"]])
    write("two_files_observations.csv", seen)
    plan = rows[rows["issued"] < "2024-03-13"].pivot(index="issued", columns="valid", values="forecast")
    write("dates_across.csv", plan.rename(columns=lambda day: f"{day:%Y-%m-%d}").reset_index())


def station_record(rng: np.random.Generator) -> None:
    days = pd.date_range("2023-01-01", "2023-12-31")
    mean = (
        11
        - 8 * np.cos(2 * np.pi * (days.day_of_year - 15) / 365)
        + np.convolve(rng.normal(0, 1.2, 369), np.ones(5), "valid")
    )
    high, low = np.round(mean + rng.uniform(2, 6, 365), 1), np.round(mean - rng.uniform(2, 6, 365), 1)
    write("station.csv", pd.DataFrame({"date": days, "tmax (°C)": high, "tmin (°C)": low}))
    tenths = np.rint(10 * high).astype(int)
    write(
        "ecad.txt", pd.DataFrame({"STAID": 9001, "SOUID": 1, "DATE": days.strftime("%Y%m%d"), "TX": tenths, "Q_TX": 0})
    )


def weather_formats(rng: np.random.Generator) -> None:
    rows = simulate(rng)
    place = {"location": 1, "lat": 50.0, "lon": 10.0, "altitude": 120}
    verif = {"date": rows["issued"].dt.strftime("%Y%m%d"), "leadtime": 24 * rows["lead"], **place}
    table = pd.DataFrame(verif | {"obs": rows["observed"], "fcst": rows["forecast"]})
    write("verif.txt", table, above="# variable: T\n# units: C\n", sep=" ")

    valid = rows["valid"].dt.strftime("%Y%m%d_%H%M%S")
    shared = {"VERSION": "V11.1.0", "MODEL": "SIM", "FCST_LEAD": 240000 * rows["lead"], "FCST_VALID_BEG": valid}
    shared |= {"OBS_VALID_BEG": valid, "FCST_VAR": "TMP", "FCST_UNITS": "C", "FCST_LEV": "Z2"}
    station = {
        "TOTAL": 1,
        "INDEX": 1,
        "OBS_SID": "00001",
        "OBS_LAT": 50,
        "OBS_LON": 10,
        "OBS_LVL": "NA",
        "OBS_ELV": 120,
    }
    pairs = {"FCST": rows["forecast"], "OBS": rows["observed"]}
    write("met_mpr.txt", pd.DataFrame(shared | {"LINE_TYPE": "MPR"} | station | pairs), sep=" ")
    members = {f"ENS_{n}": (rows["forecast"] + rng.normal(0, 1.2, len(rows))).round(1) for n in range(1, 5)}
    rank = 1 + sum(member < rows["observed"] for member in members.values())
    ranks = {"OBS": rows["observed"], "PIT": "NA", "RANK": rank, "N_ENS_VLD": 4, "N_ENS": 4}
    write("met_orank.txt", pd.DataFrame(shared | {"LINE_TYPE": "ORANK"} | station | ranks | members), sep=" ")


def statistics_formats(rng: np.random.Generator) -> None:
    rows = simulate(rng, level=40, step="W-SAT")
    levels = [
        rows.assign(
            level=level, value=(rows["forecast"] + 0.8 * np.sqrt(rows["lead"]) * NORMAL_QUANTILES[level]).round(1)
        )
        for level in (0.1, 0.5, 0.9)
    ]
    each = (
        pd.concat(levels)
        .sort_values(["issued", "lead", "level"])
        .assign(location="north", target="cases", kind="quantile")
    )
    hub = {"issued": "reference_date", "location": "location", "lead": "horizon", "target": "target"}
    hub |= {"valid": "target_end_date", "kind": "output_type", "level": "output_type_id", "value": "value"}
    write("hubverse_model.csv", each[list(hub)].rename(columns=hub))
    oracle = {"valid": "target_end_date", "location": "location", "target": "target", "observed": "oracle_value"}
    write("hubverse_oracle.csv", each.drop_duplicates("valid")[list(oracle)].rename(columns=oracle))
    scoring = {"issued": "forecast_date", "valid": "target_end_date", "lead": "horizon", "level": "quantile_level"}
    scoring |= {"value": "predicted", "observed": "observed"}
    write("scoringutils.csv", each[list(scoring)].rename(columns=scoring).assign(model="sim"))

    rows = simulate(rng, level=40)
    models = {"AutoARIMA": rows["forecast"], "AutoETS": (rows["forecast"] + rng.normal(0, 1, len(rows))).round(1)}
    frame = {"unique_id": "item_1", "ds": rows["valid"], "cutoff": rows["issued"], "y": rows["observed"]}
    write("nixtla.csv", pd.DataFrame(frame | models))


def central_bank(rng: np.random.Generator) -> None:
    rows = simulate(rng, level=100, step="QE", start="2009-03-31")
    names = {
        "date": rows["valid"],
        "vintage_date": rows["issued"],
        "variable": "output",
        "source": "staff",
        "frequency": "Q",
    }
    write("boe_forecasts.csv", pd.DataFrame(names | {"forecast_horizon": rows["lead"], "value": rows["forecast"]}))
    seen = rows.drop_duplicates("valid")
    releases = [
        pd.DataFrame(
            {"date": seen["valid"], "vintage_date": seen["valid"] + pd.offsets.QuarterEnd(age), "variable": "output"}
            | {"source": "office", "frequency": "Q", "forecast_horizon": -age}
            | {"value": (seen["observed"] + rng.normal(0, 0.2 * (2 - age), len(seen))).round(1)}
        )
        for age in (1, 2)
    ]
    write("boe_outturns.csv", pd.concat(releases).sort_values(["vintage_date", "date"]))


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    rng = np.random.default_rng(2024)
    for make in (plain_layouts, station_record, weather_formats, statistics_formats, central_bank):
        make(rng)


if __name__ == "__main__":
    main()
