"""Errors, path lengths, areas, and the tables."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from scipy.spatial import ConvexHull

from analytics.cyclones import (
    add_track_variables,
    errors_by_lead,
    position_errors,
    revision_points,
    series_summary,
    side_transitions,
)
from analytics.cyclones.geometry import hull_area
from analytics.cyclones.verification import while_tropical
from analytics.dataset import Dataset, Forecasts
from analytics.errors import InputError, NotEnoughData
from analytics.tables import table
from tests.cyclones.made import deck, read, read_paths, tracks_of

EQUATOR_NM = 2 * np.pi * 6378.137 / 360 / 1.852
NORTHWARD = [(0, 10, -60), (6, 11, -60), (12, 12, -60)]


def summary(best, forecasts):
    return series_summary(revision_points(position_errors(tracks_of(best, forecasts))))


@pytest.mark.parametrize(
    ("best", "forecast", "along", "cross"),
    [
        pytest.param([(0, -1, 0), (6, 0, 0)], (6, 6, 0, 1), 0, 1, id="east of a northward storm"),
        pytest.param([(0, 1, 0), (6, 0, 0)], (6, 6, 0, 1), 0, -1, id="east of a southward storm"),
        pytest.param([(0, 0, 179), (6, 0, 179.5)], (6, 6, 0, -179.5), 1, 0, id="ahead across 180"),
        pytest.param([(0, 0, 1), (6, 0, 0), (12, 5, 0)], (6, 6, 0, 1), -1, 0, id="past motion, not future"),
        pytest.param([(0, 0, 0), (6, 1, 0)], (0, 0, 0, -1), 0, -1, id="first fix"),
        pytest.param([(0, 0, 179), (12, 0, -179)], (12, 6, 0, -178), 1, 0, id="12-hourly fixes across 180"),
        pytest.param([(0, -1, 0), (3, 0, -1), (6, 0, 0)], (6, 6, 0, 1), 0, 1, id="six hours, not one fix"),
    ],
)
def test_along_and_cross_track_errors(best, forecast, along, cross):
    row = position_errors(tracks_of(best, [forecast])).iloc[0]
    expected = [EQUATOR_NM, along * EQUATOR_NM, cross * EQUATOR_NM, 10]
    assert row[["track_nm", "along_nm", "cross_nm", "intensity_kt"]].tolist() == pytest.approx(expected, abs=1e-6)


def test_right_is_right_in_the_southern_hemisphere_too():
    row = position_errors(tracks_of([(0, -20, 161), (6, -20, 160)], [(6, 6, -19, 160)])).iloc[0]
    assert row["cross_nm"] == pytest.approx(row["track_nm"], rel=1e-4)


def test_no_fix_gives_no_error_and_no_motion_gives_no_sides():
    errors = position_errors(tracks_of([(0, 10, 50), (6, 10, 50)], [(3, 3, 10, 51), (6, 6, 10, 51)]))
    assert errors[["track_nm", "cross_nm"]].notna().to_numpy().tolist() == [[False, False], [True, False]]


def test_errors_for_larry_agree_with_met(shared_data):
    (path,) = shared_data.glob("met/*.tcst")
    met = pd.read_csv(path, sep=r"\s+", dtype={"LEAD": str})
    met = met.assign(
        issued=pd.to_datetime(met["INIT"], format="%Y%m%d_%H%M%S"), lead=met["LEAD"].str[:-4].astype(float)
    )
    ours = table("track-errors", read_paths(path).dataset).frame.astype({"system": str})
    both = ours.merge(met.rename(columns={"AMODEL": "system"}), on=["system", "issued", "lead"])
    assert len(both) == len(met)
    np.testing.assert_array_equal(both["intensity_kt"], both["AMAX_WIND"] - both["BMAX_WIND"])
    np.testing.assert_allclose(both["track_nm"], both["TK_ERR"], rtol=0.01, atol=0.01)
    # MET takes a run's first heading from the next 6 hours, even in the middle of the best track.
    later = both[(both["lead"] > 0) & both["CRTK_ERR"].notna() & (both["track_nm"] > 0)]
    for column, reference in (("along_nm", "ALTK_ERR"), ("cross_nm", "CRTK_ERR")):
        assert ((later[column] - later[reference]).abs() / later["track_nm"]).quantile(0.9) < 0.02


def test_path_and_area_across_180_agree_with_geodesic_polygons():
    lat, lon = [-20, -20, -22, -21, -22], [179, -179, -179, 180, 179]
    row = summary([], [(48, 48 - 6 * i, *position) for i, position in enumerate(zip(lat, lon, strict=True))]).iloc[0]
    geod = Geod(ellps="WGS84")
    area, _ = geod.polygon_area_perimeter(np.delete(lon, 3), np.delete(lat, 3))
    assert row["path_nm"] == pytest.approx(geod.line_length(lon, lat) / 1852)
    assert row["mean_step_nm"] == pytest.approx(row["path_nm"] / 4)
    assert row["area_nm2"] == pytest.approx(abs(area) / 1852**2, rel=1e-3)
    assert pd.isna(row["crossovers"])


def test_a_point_a_pair_and_a_line_have_no_area():
    forecasts = [(0, 0, 10, 5), (6, 0, 10, 5), (6, 6, 11, 6), *((12, 6 * i, 10 + i, 5) for i in range(3))]
    rows = summary([], forecasts)
    assert rows[["forecasts", "area_nm2"]].to_numpy().tolist() == [[1, 0], [2, 0], [3, 0]]
    assert np.isnan(rows["mean_step_nm"][0])


def test_hull_area_agrees_with_qhull():
    rng = np.random.default_rng(0)
    for points in (rng.normal(size=(rng.integers(4, 25), 2)).round(1) for _ in range(50)):
        assert hull_area(list(map(tuple, points))) == pytest.approx(ConvexHull(points).volume)


def test_a_biased_zigzag_crosses_its_mean_but_not_the_best_track():
    forecasts = [(12, 6 * i, 12, lon) for i, lon in enumerate([-59, -58, -59, -58])]
    assert summary(NORTHWARD, forecasts)[["crossovers", "mean_crossovers"]].iloc[0].tolist() == [0, 3]


def test_the_mean_track_needs_no_best_track():
    runs = [(hour, hour - 6 * i, 10 + hour / 6, lon) for i, lon in enumerate([-59, -58, -59]) for hour in (18, 24)]
    assert summary([], runs)["mean_crossovers"].tolist() == [2, 2]


def test_sides_run_from_the_earlier_forecast_to_the_later():
    forecasts = [(12, lead, 12, lon) for lead, lon in [(18, -62), (12, -62), (6, -58), (0, -60.1)]]
    points = revision_points(position_errors(tracks_of(NORTHWARD, forecasts)))
    assert side_transitions(points)["A"].tolist() == [[1, 0, 1], [0, 0, 0], [0, 1, 0]]
    assert side_transitions(points, centre_nm=500)["A"][1, 1] == 3


def test_homogeneous_samples_are_separate_for_track_and_intensity():
    winds_only = [(hour, 6, np.nan, np.nan, "Winds") for hour in (6, 12)]
    errors = position_errors(
        tracks_of(NORTHWARD, [(6, 6, 11, -59), (12, 6, 12, -55), (6, 6, 11, -61, "B"), *winds_only])
    )
    shared, own = (errors_by_lead(errors, homogeneous=choice).means.set_index("system") for choice in (True, False))
    assert shared[["n_track", "n_intensity"]].to_numpy().tolist() == [[1, 1], [1, 1], [0, 1]]
    assert shared.loc["A", "track_nm"] == pytest.approx(shared.loc["B", "track_nm"])
    assert own["n_track"].tolist() == [2, 1, 0]


def test_an_empty_homogeneous_sample_is_declared():
    errors = position_errors(tracks_of(NORTHWARD, [(6, 6, 11, -59), (12, 6, 12, -59, "B")]))
    assert errors_by_lead(errors).unshared == ("track", "intensity")


def test_the_tropical_stage_is_needed_at_both_ends():
    tracks = tracks_of(NORTHWARD, [(6, 6, 11, -60), (12, 6, 12, -60), (12, 12, 12, -60)])
    assert while_tropical(tracks.forecasts, tracks.best.assign(stage=["DB", "TS", "HU"])).index.tolist() == [1]


@pytest.fixture
def dataset():
    forecasts = deck(7, "OFCL", north=160, leads=(0, 12)) + deck(7, "AVNO", cycles=2, leads=(0, 6, 12))
    return add_track_variables(read(a=forecasts + deck(10, "OFCL"), b=deck(7, "BEST")).dataset)


def test_track_variables_are_ordinary_forecasts(dataset):
    assert (dataset.variables, dataset.units) == (
        ("intensity", "track error"),
        {"intensity": "kt", "track error": "nm"},
    )
    block = dataset.block("OFCL", "track error")
    assert np.abs(block.point - dataset.observed(block)) == pytest.approx([59.75] * 6, abs=0.01)
    for block in dataset.forecasts:
        shuffled = {name: getattr(block, name)[::-1] for name in ("site", "valid", "lead", "point")}
        built = Forecasts.build(system="", variable="", lead_unit="hours", **shuffled)
        assert all(list(getattr(built, name)) == list(getattr(block, name)) for name in [*shuffled, "issued"])
    assert add_track_variables(dataset) is dataset


def test_tables_list_every_position_unless_asked(dataset):
    everything, shared = (table("track-errors", dataset, homogeneous=choice) for choice in (False, True))
    assert " ".join(list(everything.frame)[:8]) == "storm system issued lead track_nm along_nm cross_nm intensity_kt"
    assert (len(everything.frame), len(shared.frame)) == (14, 8)
    assert everything.notices == ("2 of 14 forecasts have no best-track fix, and so no errors.",)
    assert set(table("consistency", dataset).frame["variable"]) == {"intensity"}


def test_kilometres_on_request():
    dataset = Dataset(tracks=tracks_of([], [(12, 0, 10, 5), (12, 6, 11, 5), (12, 12, 11, 6)]))
    miles, kilometres = (table("track-revisions", dataset, distance=unit).frame for unit in ("nm", "km"))
    assert " ".join(list(miles)[:8]) == "storm system valid forecasts path_nm mean_step_nm area_nm2 crossovers"
    assert kilometres["area_km2"][0] == pytest.approx(miles["area_nm2"][0] * 1.852**2)
    with pytest.raises(InputError, match="neither nm nor km"):
        table("track-revisions", dataset, distance="leagues")
    with pytest.raises(NotEnoughData, match="b-deck"):
        table("track-errors", dataset)
