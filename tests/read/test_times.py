"""Times in the forms that people write them."""

import pandas as pd
import pytest

from tests.read.world import assert_same, headed, read, world

ONE = world()


@pytest.mark.parametrize(
    ("step", "written", "unit"),
    [
        ("QS", "{t.year}Q{t.quarter}", "quarters"),
        ("QS", "Q{t.quarter} {t.year}", "quarters"),
        ("QE", "{t:%Y-%m-%d}", "quarters"),
        ("QS", "{t.year}:Q{t.quarter}", "quarters"),
        ("MS", "{t:%Y-%m}", "months"),
        ("MS", "{t:%Y%m}", "months"),
        ("MS", "{t:%b-%y}", "months"),
        ("MS", "{t:%YM%m}", "months"),
        ("MS", "{t:%d/%m/%Y}", "months"),
        ("MS", "{t:%m/%d/%Y}", "months"),
        ("YS", "{t.year}", "years"),
        ("D", "{t:%d.%m.%y}", "days"),
        ("D", "{t.month}/{t.day}/{t.year}", "days"),
        ("D", "{t:%d-%b-%Y}", "days"),
        ("D", "{t:%Y%m%d}", "days"),
        ("D", "{t:%A, %B %d, %Y}", "days"),
        ("D", "{t:%d%b%Y}", "days"),
        ("D", "{t.year}年{t.month}月{t.day}日", "days"),
        ("6h", "{t:%Y%m%d%H}", "hours"),
        ("6h", "{t:%Y-%m-%d %HZ}", "hours"),
        ("6h", "{t:%m/%d/%Y %I:%M %p}", "hours"),
        ("6h", "{t:%Y%m%d_%H%M%S}", "hours"),
        ("6h", "{t:%HZ %d %b %Y}", "hours"),
        ("6h", "{t:%Y-%m-%dT%H:%M:%S.000Z}", "hours"),
        ("6h", "{unix}", "hours"),
        ("6h", "{unix}000", "hours"),
        ("6h", "{excel:.5f}", "hours"),
        ("D", "{excel:.0f}", "days"),
        ("15min", "{t:%Y-%m-%d %H:%M} UTC", "minutes"),
        ("W-MON", "{t:%G-W%V}", "days"),
        ("D", "{t:%Y-%j}", "days"),
    ],
)
def test_ways_to_write_a_time(tmp_path, step, written, unit):
    rows = world(step=step, start="1995-01-02", times=100 if step == "6h" else 45)

    def spell(t):
        return written.format(t=t, unix=int(t.timestamp()), excel=t.timestamp() / 86400 + 25569)

    table = headed(rows, forecast="forecast", observed="actual").assign(
        origin=rows["issued"].map(spell), target=rows["valid"].map(spell)
    )
    dataset = read(tmp_path, table)
    assert_same(dataset, rows)
    assert dataset.lead_unit == unit


@pytest.mark.parametrize(
    "parts",
    ["year,month,day,hour", "YYYY,MM,DD,HH", "Jahr,Monat,Tag,Stunde", "init_year,init_month,init_day,init_hour"],
)
def test_a_time_in_parts(tmp_path, parts):
    rows = world(step="6h")
    when = rows["issued"].dt
    table = pd.DataFrame(dict(zip(parts.split(","), (when.year, when.month, when.day, when.hour), strict=True)))
    assert_same(
        read(tmp_path, table.assign(lead_hours=6 * rows["lead"], fc=rows["forecast"], obs=rows["observed"])), rows
    )


@pytest.mark.parametrize(
    ("header", "written"), [("cycle", "%H"), ("Time", "%H:%M"), ("run", "%HZ"), ("time", "%H%M"), ("hour", "%H")]
)
def test_a_date_and_a_time_of_day(tmp_path, header, written):
    rows = world(step="6h")
    table = pd.DataFrame({"date": rows["issued"].dt.strftime("%Y%m%d"), header: rows["issued"].dt.strftime(written)})
    assert_same(read(tmp_path, table.assign(step=6 * rows["lead"], fc=rows["forecast"], obs=rows["observed"])), rows)


@pytest.mark.parametrize("header", ["t", "day", "period", "target", "time_step", "week"])
def test_counters(tmp_path, header):
    count = (ONE["valid"] - ONE["valid"].min()).dt.days + 1
    dataset = read(
        tmp_path, headed(ONE, lead="horizon", forecast="forecast", observed="actual").assign(**{header: count})
    )
    assert dataset.lead_unit == "steps"
    assert_same(dataset, ONE, ignore=("issued", "valid"))
    assert set(dataset.forecasts[0].valid.astype(int)) == set(count)


def test_daylight_saving_keeps_leads_in_whole_days(tmp_path):
    local = {name: ONE[name].dt.tz_localize("Europe/Berlin") for name in ("issued", "valid")}
    dataset = read(tmp_path, ONE.assign(**local)[["issued", "valid", "forecast", "observed"]])
    assert_same(dataset, ONE.assign(**{name: times.dt.tz_convert(None) for name, times in local.items()}))
    assert (dataset.lead_unit, list(dataset.forecasts[0].leads)) == ("days", [1, 2, 3])
