"""Several files as one dataset, containers, and text as programs and people save it."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

from analytics.listing import forecasts, pairs
from tests.read.world import assert_same, headed, outcomes, read, wide, with_members, world

ROWS = world(sites=("007", "Zürich"))
LONG = ROWS[["site", "issued", "valid", "forecast", "observed"]]
TEXT = LONG.to_csv(index=False)
HEAD, BODY = TEXT.split("\n", 1)


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return buffer.getvalue()


SAVED = {
    "bom": lambda: TEXT.encode("utf-8-sig"),
    "utf-16": lambda: LONG.to_csv(index=False, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda: TEXT.encode("utf-16-le"),
    "latin-1": lambda: TEXT.encode("cp1252"),
    "old mac": lambda: TEXT.replace("\n", "\r"),
    "german": lambda: "sep=;\r\n" + LONG.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y"),
    "quoted decimal commas": lambda: LONG.to_csv(index=False, decimal=","),
    "index": lambda: LONG.to_csv(),
    "r table": lambda: LONG.to_csv(sep=" ", index_label=False, quoting=2),
    "aligned": lambda: LONG.to_string(index=False),
    "spaces after commas": lambda: TEXT.replace(",", ", "),
    "quotes after spaces": lambda: LONG.to_csv(index=False, quoting=1).replace('","', '", "'),
    "titles": lambda: f"Verification, spring 2024,,,\nExported,2024-06-01,,,\n,,,,\n{TEXT},,,,\n\n",
    "comments": lambda: f"# one, two\n# 3,4,5,6,7\n{HEAD}\n# note\n{BODY}# end\n",
    "commented header": lambda: f"# made by savetxt\n# {TEXT}",
    "trailing commas": lambda: f"{HEAD}\n" + BODY.replace("\n", ",\n"),
    "joined files": lambda: LONG[:100].to_csv(index=False) + "\n" + LONG[100:].to_csv(index=False),
    "footer": lambda: f"{TEXT}Total,,,1234.5,1240.1\nSource: our logs\n",
    "ruled": lambda: "\n".join(
        f"| {line.replace(',', ' | ')} |" for line in [HEAD, "---,---,---,---,---", *BODY.split()]
    ),
    "units in cells": lambda: LONG.assign(forecast=LONG["forecast"].astype(str) + " °C"),
    "long preamble": lambda: "# a remark, with 1 comma\n" * 600 + TEXT,
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "zip with notes": lambda: zipped(
        {"README.txt": "Forecasts for two sites.", "a/data.csv": TEXT, "__MACOSX/._data.csv": "\0"}
    ),
    "parquet": lambda: LONG.astype({"site": "category"}).to_parquet(),
    "xlsx": lambda: workbook(Notes=pd.DataFrame({"About": ["Spring"]}), Data=LONG),
}


@pytest.mark.parametrize("how", SAVED)
def test_ways_to_save_a_table(tmp_path, how):
    assert_same(read(tmp_path, SAVED[how]()), ROWS)


@pytest.mark.parametrize(
    ("site", "encoding"),
    [
        ("Новосибирск", "cp1251"),
        ("Łódź", "cp1250"),
        ("東京国際空港", "cp932"),
        ("Málaga", "cp850"),
        ("Genève", "mac_roman"),
    ],
)
def test_code_pages_are_named_and_can_be_set(tmp_path, site, encoding):
    data = TEXT.replace("Zürich", site).encode(encoding)
    assert any("--encoding" in notice for notice in read(tmp_path, data).notices)
    assert site in read(tmp_path, data, encoding=encoding).sites


@pytest.mark.parametrize("marker", ["NA", "M", "-999", "-9999.0", "#N/A", "null", " ", "9.96921e+36", "-99.9", "—"])
def test_missing_markers(tmp_path, marker):
    table = LONG.astype({"forecast": object})
    table.loc[[0, 7], "forecast"] = marker
    assert_same(read(tmp_path, table), ROWS.drop([0, 7]))


def test_a_real_value_that_looks_like_a_marker_is_kept(tmp_path):
    rows = ROWS.assign(forecast=(ROWS["forecast"] * 70).round(), observed=-80 * ROWS["observed"])
    rows.loc[0, "forecast"] = 999
    rows.loc[rows["valid"] == rows["valid"].min(), "observed"] = -999
    assert_same(read(tmp_path, rows[LONG.columns]), rows)


def test_thousands(tmp_path):
    rows = ROWS.assign(forecast=ROWS["forecast"] * 1000 + 0.5)
    assert_same(read(tmp_path, rows[LONG.columns].assign(forecast=rows["forecast"].map("${:,.1f}".format))), rows)
    european = rows["forecast"].map("{:_.1f}".format).str.replace(".", ",").str.replace("_", ".")
    assert_same(
        read(tmp_path, rows[LONG.columns].assign(forecast=european).to_csv(sep=";", decimal=",", index=False)), rows
    )


def test_each_column_keeps_its_own_decimal_mark(tmp_path):
    text = "issued;valid;forecast;obs\n2024-01-01;2024-01-02;1,5;1.234\n2024-01-02;2024-01-03;2,250;2.5\n"
    dataset = read(tmp_path, text)
    assert (dataset.forecasts[0].point.tolist(), dataset.observations[0].value.tolist()) == ([1.5, 2.25], [1.234, 2.5])


def test_a_header_in_two_rows(tmp_path):
    rows = world(variables=("High", "Low"))
    table = rows.pivot(index=["issued", "valid"], columns="variable", values=["forecast", "observed"])
    body = table.to_csv(header=False)
    assert_same(read(tmp_path, f",,Forecast,,Observed,\nissued,valid,High,Low,High,Low\n{body}"), rows)
    assert_same(read(tmp_path, table.to_csv()), rows)


def test_a_date_typed_once_for_its_rows(tmp_path):
    table = LONG.sort_values(["site", "issued"])
    typed = table.assign(
        site=table["site"].mask(table["site"].duplicated()),
        issued=table["issued"].mask(table.duplicated(["site", "issued"])),
    )
    assert_same(read(tmp_path, typed), ROWS)


@pytest.mark.parametrize(("down", "across"), [("issued", "valid"), ("valid", "issued")])
def test_a_column_per_date(tmp_path, down, across):
    table = wide(ROWS, across, "{:%Y-%m-%d}", ["site", down]).rename(columns={down: "date"})
    assert_same(read(tmp_path, {"plan.csv": table, "seen.csv": outcomes(ROWS)[["site", "valid", "observed"]]}), ROWS)


@pytest.mark.parametrize("time", ["issued", "valid"])
@pytest.mark.parametrize("name", ["observed", "value", "temp"])
def test_observations_in_a_second_file(tmp_path, time, name):
    files = {"a.csv": headed(ROWS, site="site", **{time: "date"}, lead="lead", forecast="value")}
    files["b.csv"] = headed(outcomes(ROWS), site="Station", valid="day", observed=name).replace({"007": "7"})
    assert_same(read(tmp_path, files), ROWS)


def test_observations_with_a_column_per_site(tmp_path):
    files = {"a.csv": LONG.drop(columns="observed"), "b.csv": wide(outcomes(ROWS), "site", "{}", "valid", "observed")}
    assert_same(read(tmp_path, files), ROWS)


def test_forecasts_and_observations_with_a_column_per_site(tmp_path):
    rows = world(sites=("Leeds", "York", "Hull", "Ely", "Bath"))
    files = {
        "a.csv": wide(rows, "site", "{}", ["issued", "valid"]),
        "b.csv": wide(outcomes(rows), "site", "{}", "valid", "observed"),
    }
    assert_same(read(tmp_path, files), rows)


@pytest.mark.parametrize(
    ("split", "name", "dropped"),
    [
        ("system", "{}.csv", "system"),
        ("site", "verif_{}.csv", "site"),
        ("site", "{}.csv", []),
        ("variable", "{}.csv", "variable"),
        ("lead", "run_{}d.csv", "issued"),
        ("issued", "run_{:%Y%m%d}.csv", []),
        ("issued", "run_{:%Y%m%d}.csv", "issued"),
    ],
)
def test_a_file_for_each(tmp_path, split, name, dropped):
    names = {
        "system": {"systems": ("one", "two")},
        "site": {"sites": ("Leeds", "York")},
        "variable": {"variables": ("tmax", "tmin")},
    }
    rows = world(times=12, **names.get(split, {}))
    columns = [column for column in rows if column != "lead" and rows[column].iloc[0] != ""]
    assert_same(
        read(tmp_path, {name.format(key): part[columns].drop(columns=dropped) for key, part in rows.groupby(split)}),
        rows,
    )


@pytest.mark.parametrize(
    ("split", "name", "kept"),
    [("site", "{}_{}.csv", ["issued"]), ("site", "{}_{}.csv", ["issued", "site"]), ("lead", "{}_{}d.csv", ["site"])],
)
def test_names_that_combine_a_system_and_something_else(tmp_path, split, name, kept):
    rows = world(systems=("gfs", "icon"), sites=("Leeds", "York"), times=12)
    columns = [*kept, "valid", "forecast", "observed"]
    assert_same(
        read(tmp_path, {name.format(*key): part[columns] for key, part in rows.groupby(["system", split])}), rows
    )


@pytest.mark.parametrize("split", ["site", "variable"])
def test_a_pair_of_files_for_each(tmp_path, split):
    rows = world(**{f"{split}s": ("Leeds", "York") if split == "site" else ("tmax", "tmin")})
    files = {f"{name}_fc.csv": part[["issued", "valid", "forecast"]] for name, part in rows.groupby(split)}
    files |= {f"obs_{name}.csv": outcomes(part)[["valid", "observed"]] for name, part in rows.groupby(split)}
    assert_same(read(tmp_path, files), rows)


def test_a_file_for_each_member(tmp_path):
    assert_same(
        read(tmp_path, {f"mem{n}.csv": part[LONG.columns] for n, part in with_members(ROWS).groupby("member")}), ROWS
    )


def test_a_triangle_in_a_workbook(tmp_path):
    rows = world(times=120)
    table = rows.pivot(index="issued", columns="valid", values="forecast").reset_index()
    assert_same(read(tmp_path, workbook(Plan=table)), rows, ignore=("observed",))


@pytest.mark.parametrize("time", ["issued", "valid"])
def test_leads_in_days_follow_the_wall_clock(tmp_path, time):
    rows = ROWS.assign(**{name: ROWS[name].dt.tz_localize("Europe/Berlin") for name in ("issued", "valid")})
    dataset = read(tmp_path, rows[["site", time, "lead", "forecast", "observed"]])
    assert_same(dataset, rows.assign(**{name: rows[name].dt.tz_convert(None) for name in ("issued", "valid")}))


def test_rows_without_dates_are_steps(tmp_path):
    rows = world()
    dataset = read(tmp_path, wide(rows, "lead", "lead{}", ["valid", "observed"]).drop(columns="valid"))
    assert_same(dataset, rows, ignore=("issued", "valid"))
    assert dataset.lead_unit == "steps" and any("no dates" in notice for notice in dataset.notices)


def test_a_lead_for_each_file(tmp_path):
    files = {
        f"town{'x' * lead}.csv": part[["site", "valid", "forecast", "observed"]] for lead, part in ROWS.groupby("lead")
    }
    assert_same(read(tmp_path, files, lead="1d,townxx.csv=48h", **{"lead:townxxx.csv": "3d"}), ROWS)


def test_a_sheet_for_each_system(tmp_path):
    rows = world(systems=("Ann", "Bob"))
    sheets = {name: part[["issued", "valid", "forecast"]] for name, part in rows.groupby("system")}
    assert_same(
        read(
            tmp_path, {"book.xlsx": workbook(**sheets, Actuals=headed(outcomes(rows), valid="date", observed="sales"))}
        ),
        rows,
    )


def test_quarters_stamped_by_their_first_and_last_day(tmp_path):
    rows = world(step="QS")
    seen = outcomes(rows).assign(valid=lambda t: t["valid"] + pd.offsets.QuarterEnd())
    assert_same(
        read(tmp_path, {"a.csv": rows[["issued", "valid", "forecast"]], "b.csv": seen[["valid", "observed"]]}), rows
    )


@pytest.mark.parametrize("table", [pairs, forecasts])
def test_our_own_tables_read_back(tmp_path, table):
    rows = world(systems=("ens", "point", "normal"), step="6h")
    own = {name: part.drop(columns="lead") for name, part in rows.groupby("system")}
    files = {"a.csv": with_members(own["ens"]), "b.csv": own["point"], "c.csv": own["normal"].assign(sd=2.0)}
    first = table(read(tmp_path, files)).frame
    pd.testing.assert_frame_equal(table(read(tmp_path, first)).frame, first)


def test_a_simulated_file_says_so(tmp_path):
    assert read(tmp_path, f"# Simulated for a test\n{TEXT}").simulated
    assert not read(tmp_path, TEXT).simulated
