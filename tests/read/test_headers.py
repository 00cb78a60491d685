"""Headers in many people's words and languages."""

import pandas as pd
import pytest

from tests.read.world import assert_same, headed, outcomes, read, wide, with_members, with_quantiles, world

SITES = world(sites=("01001", "NA", "Évora"))
ONE = world()
BOTH = world(sites=("a", "b"), systems=("north", "south"))


@pytest.mark.parametrize(
    "header",
    [
        "issue_date,target_date,station,forecast,actual",
        "INIT,VALID,STN,FCST,OBS",
        "inittime,validtime,stationid,fcstvalue,obsvalue",
        "Forecast Date,Date,City,Predicted Temp,Actual Temp",
        "run_date,forecast_date,location,temperature_forecast,temperature_observed",
        "date,forecast_date,site_no,prediction,truth",
        "made_on,for_date,store,yhat,y",
        "origin,target,series,y_pred,y_true",
        "as_of,ds,unique_id,pred,target",
        "forecast_reference_time,time,wmo_id,t2m,t2m_obs",
        "base_time,verification_time,icao,model,analysis",
        "created_at,delivery_start,bidding_zone,Forecast [MW],Actual [MW]",
        "snapshot_date,week_ending,SKU,Forecast Qty,Actual Qty",
        "Ausgabedatum,Gültigkeitsdatum,Ort,Vorhersage,Beobachtung",
        "Erstellt am,Datum,Messstelle,Prognosewert,Messwert",
        "Date d'émission,Échéance,Ville,Prévision,Observé",
        "fecha_emision,fecha_validez,estación,pronóstico,observado",
        "data_emissão,data_alvo,cidade,previsão,observação",
        "Data emissione,Data validità,Stazione,Previsto,Osservato",
        "uitgifte,geldig,locatie,verwachting,waarneming",
        "Дата выпуска,Дата,Станция,Прогноз,Факт",
        "発表日,対象日,地点,予報,実況",
        "起报时间,预报时间,站点,预报值,实况值",
        "d1,d2,where,forecast,observed",
        "issued,valid,site,value,obs",
        "issued,valid,site,fcst_temp,temp",
        "issued,valid,site,temp,observed",
        "issued,valid,site,f,o",
        "issued,valid,site,Forecast High (°F),Observed High (°F)",
        "issued,valid,site,forecast_mean,observed_mean",
        "issued,valid,site,precip_24h_fcst,precip_24h_obs",
        "issued,valid,site,forecast_uv_index,observed_uv_index",
        "issued,valid,site,bias_corrected_forecast,observed",
        "issued,valid,site,PM2.5 forecast,PM2.5 measured",
        "issued,valid,site,FCST_T850,OBS_T850",
        "issued,valid,site,predicted_count,actual_count",
        "issued,valid,site,forecast_real_gdp,actual_real_gdp",
    ],
)
def test_two_times(tmp_path, header):
    table = SITES[["issued", "valid", "site", "forecast", "observed"]].set_axis(header.split(","), axis=1)
    assert_same(read(tmp_path, table), SITES)


@pytest.mark.parametrize("time", ["issued", "valid"])
@pytest.mark.parametrize(
    "lead",
    [
        "lead",
        "Horizon",
        "days_ahead",
        "DaysOut",
        "forecast_day",
        "day",
        "h",
        "step",
        "Lead time (days)",
        "Vorhersagetag",
        "échéance",
        "lead_d",
        "k",
        "fcst_period",
    ],
)
def test_a_date_and_a_lead(tmp_path, time, lead):
    table = headed(SITES, **{time: "Date"}, site="site", lead=lead, forecast="forecast", observed="observed")
    assert_same(read(tmp_path, table), SITES)


@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("lead", "{}"),
        ("fhr", "{}"),
        ("lead", "{}h"),
        ("step", "T+{}"),
        ("file", "f{:03d}"),
        ("FCST_LEAD", "{}0000"),
        ("hour", "{}"),
        ("lead", "{}:00"),
        ("lead", "PT{}H"),
        ("lead", "{} hours"),
        ("lead", "+{}h"),
        ("tau", "{}.0"),
        ("forecast_hour", "{}"),
    ],
)
def test_hours(tmp_path, header, written):
    rows = world(step="12h", leads=(1, 2, 10))
    table = headed(rows, issued="init", forecast="fc", observed="ob").assign(
        **{header: (12 * rows["lead"]).map(written.format)}
    )
    dataset = read(tmp_path, table)
    assert_same(dataset, rows)
    assert (dataset.lead_unit, list(dataset.forecasts[0].leads)) == ("hours", [12, 24, 120])


@pytest.mark.parametrize(
    "written", ["D+{}", "Day {}", "{}d", "J+{}", "{} days", "{} days 00:00:00", "P{}D", "D-{}", "day{}", "{}-day"]
)
def test_days(tmp_path, written):
    table = headed(ONE, valid="valid", forecast="fc", observed="ob").assign(range=ONE["lead"].map(written.format))
    assert_same(read(tmp_path, table), ONE)


@pytest.mark.parametrize("time", ["issued", "valid"])
@pytest.mark.parametrize(
    "name",
    [
        "lead_{}",
        "Day {}",
        "D+{}",
        "f{}",
        "h{}",
        "{}",
        "t+{}",
        "fcst_{}d",
        "forecast_{}",
        "{}-day forecast",
        "{} days ahead",
        "X{}",
        "tmax_d{}",
        "Tag {}",
        "J+{}",
        "fc_lead{}",
        "forecast_t{}",
        "Day{}High",
        "horizon.{}",
        "F{} (°C)",
        "temp_{}",
        "pred_h{}",
        "L{}",
    ],
)
def test_a_column_per_lead(tmp_path, time, name):
    rows = world(leads=(1, 2, 3, 4, 5))
    table = wide(rows, "lead", name, time).merge(
        outcomes(rows)[["valid", "observed"]].rename(columns={"valid": time}), how="outer"
    )
    assert_same(read(tmp_path, table.rename(columns={time: "date"})), rows)


@pytest.mark.parametrize("name", ["f{:03d}", "{}h", "T+{}", "fc{}", "+{}h", "h{}", "t2m_{}h", "FH{}"])
def test_a_column_per_lead_in_hours(tmp_path, name):
    rows = ONE.assign(lead=24 * ONE["lead"])
    dataset = read(tmp_path, wide(rows, "lead", name, ["valid", "observed"]))
    assert_same(dataset, rows)
    assert dataset.lead_unit == "hours"


@pytest.mark.parametrize(
    "name",
    [
        "member_{}",
        "m{:02d}",
        "ens{}",
        "E{}",
        "forc.{}",
        "{}",
        "gep{:02d}",
        "p{}",
        "t2m_mbr{:03d}",
        "X{}",
        "sim{}",
        "r{}i1p1",
        "tmax_{}",
    ],
)
def test_a_column_per_member(tmp_path, name):
    dataset = read(tmp_path, wide(with_members(ONE), "member", name, ["issued", "lead", "observed"]))
    assert_same(dataset, ONE)
    assert dataset.forecasts[0].members.shape[1] == 6


@pytest.mark.parametrize(
    "name",
    ["member", "number", "realization", "ens_member", "Ensemble", "sample_id", "run", "draw", "perturbationNumber"],
)
def test_a_member_column(tmp_path, name):
    table = headed(with_members(ONE), issued="init", valid="valid", member=name, forecast="t2m", observed="obs")
    dataset = read(tmp_path, table)
    assert_same(dataset, ONE)
    assert dataset.forecasts[0].members.shape[1] == 6


@pytest.mark.parametrize(
    "names",
    [
        "q0.1,q0.5,q0.9",
        "q10,q50,q90",
        "P10,P50,P90",
        "10%,50%,90%",
        "0.1,0.5,0.9",
        "quantile_0.1,median,quantile_0.9",
        "lower_80,forecast,upper_80",
        "10th percentile,50th percentile,90th percentile",
        "temp_p10,temp_p50,temp_p90",
        "q_0_1,q_0_5,q_0_9",
        "Lo 80,Point Forecast,Hi 80",
    ],
)
def test_a_column_per_quantile(tmp_path, names):
    table = wide(with_quantiles(ONE), "level", "{}", ["issued", "valid", "observed"])
    dataset = read(tmp_path, table.set_axis(["issued", "valid", "observed", *names.split(",")], axis=1))
    assert_same(dataset, ONE)
    assert {0.1, 0.9} <= set(dataset.forecasts[0].levels)


@pytest.mark.parametrize(
    "names",
    [
        "mean,sd",
        "mu,sigma",
        "ens_mean,ens_spread",
        "forecast,std",
        "temp_mean,temp_std",
        "fcst_mean,fcst_stdev",
        "forecast,std_error",
    ],
)
def test_mean_and_sd(tmp_path, names):
    mean, sd = names.split(",")
    dataset = read(
        tmp_path, headed(ONE, issued="issued", valid="valid", forecast=mean, observed="obs").assign(**{sd: 1.5})
    )
    assert_same(dataset, ONE)
    assert set(dataset.forecasts[0].sd) == {1.5}


@pytest.mark.parametrize("name", ["{}", "{}_forecast", "fcst_{}", "temp_{}", "{} (°C)", "yhat.{}"])
@pytest.mark.parametrize("systems", [("ECMWF", "GFS"), ("Ann", "Bob"), ("model1", "model2"), ("ARIMA", "my_net")])
def test_a_column_per_system(tmp_path, name, systems):
    rows = world(systems=systems)
    assert_same(read(tmp_path, wide(rows, "system", name, ["issued", "valid", "observed"])), rows)


@pytest.mark.parametrize(
    "names", ["forecast_{},observed_{}", "Fcst{},Act{}", "{}_fc,{}_obs", "{}_forecast,{}", "{},{}_obs"]
)
@pytest.mark.parametrize("variables", [("High", "Low"), ("Tmax", "Tmin"), ("Apples", "Pears")])
def test_variables_side_by_side(tmp_path, names, variables):
    rows = world(variables=variables)
    forecast, observed = names.split(",")
    table = wide(rows, "variable", forecast, ["issued", "valid"]).merge(
        wide(rows, "variable", observed, ["issued", "valid"], "observed")
    )
    assert_same(read(tmp_path, table), rows)


def test_systems_variables_and_leads_all_in_the_headers(tmp_path):
    rows = world(systems=("gfs", "ours"), variables=("tmax", "tmin"))
    table = wide(rows, ["system", "variable", "lead"], "{}_{}_day{}", "valid")
    assert_same(read(tmp_path, table.merge(wide(outcomes(rows), "variable", "obs_{}", "valid", "observed"))), rows)


def test_two_ensembles_side_by_side(tmp_path):
    rows = world(systems=("ecmwf", "gefs"))
    assert_same(
        read(tmp_path, wide(with_members(rows), ["system", "member"], "{}_{:02d}", ["issued", "valid", "observed"])),
        rows,
    )


def test_an_outcome_beside_each_lead(tmp_path):
    table = wide(ONE, "lead", "fc_d{}", "issued").merge(wide(ONE, "lead", "obs_d{}", "issued", "observed"))
    assert_same(read(tmp_path, table.rename(columns={"issued": "date"})), ONE)


@pytest.mark.parametrize("header", ["type", "source", "variable", "series"])
def test_observations_as_rows(tmp_path, header):
    rows = world(systems=("north", "south"))
    seen = outcomes(rows).assign(system="Observed", issued=pd.NaT, forecast=lambda t: t["observed"])
    table = headed(pd.concat([rows, seen]), system=header, issued="issued", valid="valid", forecast="value")
    assert_same(read(tmp_path, table), rows)


def test_spare_columns_stay_out(tmp_path):
    spare = {"Unnamed: 0": range(len(BOTH)), "lat": 51.5, "error": BOTH["forecast"] - BOTH["observed"], "notes": "ok"}
    spare |= {
        "month": BOTH["valid"].dt.month,
        "year": 2024,
        "weekday": BOTH["valid"].dt.day_name(),
        "humidity": BOTH.index % 40 + 55,
    }
    spare |= {
        "station_name": BOTH["site"] + " airport",
        "obs_count": 24,
        "n_members": 51,
        "correct": 1,
        "id": BOTH.index + 1,
    }
    assert_same(read(tmp_path, BOTH.drop(columns="variable").assign(**spare)), BOTH)


def test_a_store_and_a_product_make_one_site(tmp_path):
    table = headed(
        BOTH, site="store", system="product", issued="issued", valid="valid", forecast="fc", observed="actual"
    )
    assert read(tmp_path, table).sites == ("a / north", "a / south", "b / north", "b / south")


def test_places_known_only_by_position(tmp_path):
    table = headed(BOTH, system="model", issued="time", valid="valid_time", forecast="t2m", observed="obs")
    dataset = read(tmp_path, table.assign(latitude=BOTH["site"].map({"a": 50.25, "b": 50.5}), longitude=8.75))
    assert set(dataset.sites) == {"50.25 / 8.75", "50.5 / 8.75"}


def test_units_from_headers_and_rows(tmp_path):
    table = headed(ONE, issued="issued", valid="valid", forecast="Forecast (degC)", observed="Observed (°C)")
    assert read(tmp_path, table).units == {"value": "°C"}
    first, rest = (
        headed(ONE, issued="issued", valid="valid", forecast="wind_fc", observed="wind_obs")
        .to_csv(index=False)
        .split("\n", 1)
    )
    assert read(tmp_path, f"{first}\nUTC,UTC,m s-1,m s-1\n{rest}").units == {"wind": "m s-1"}
