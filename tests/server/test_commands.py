import hashlib
import io

import pandas as pd
import pytest

import app
from analytics import __version__
from components.resources import SAMPLES

PROMISED = {
    "pairs": "system variable site issued valid lead lead_unit forecast observed",
    "structure": "lead_from lead_to lead_unit observed_msfr msfr news noise_from noise_to bias",
    "models": "model loglik parameters aic bic converged",
    "bounds": "bound statistic p_value n",
    "consistency": "system pairs sign_changes p_few p_many autocorrelation flip_flop",
    "accuracy": "system lead lead_unit n bias mae rmse correlation",
    "compare": "system reference lead lead_unit n difference low high statistic p_value",
    "skill": "system lead lead_unit n score skill in_confidence_set",
    "spread": "system lead lead_unit n rmse spread correlation",
    "track-errors": "storm system issued lead lead_unit track_nm along_nm cross_nm intensity_kt",
    "track-revisions": "storm system valid forecasts path_nm mean_step_nm area_nm2 crossovers",
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("LEADTIME_HOME", str(tmp_path / "home"))

    def command(*arguments):
        status = app.main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return command


@pytest.mark.parametrize("name", PROMISED)
def test_each_table_has_its_promised_columns(run, forecasts_csv, name):
    status, out, _ = run("table", name, *(SAMPLES["cyclones"].paths if "track" in name else [forecasts_csv]))
    table = pd.read_csv(io.StringIO(out))
    assert status == 0
    assert len(table)
    assert set(PROMISED[name].split()) <= set(table.columns)


def test_options_select_and_may_come_anywhere(run, forecasts_csv):
    _, out, _ = run("table", "--site", "north", "pairs", "--system", "beta", forecasts_csv, "--months", "2")
    table = pd.read_csv(io.StringIO(out))
    assert (set(table.site), set(table.system), len(table)) == ({"north"}, {"beta"}, 28 * 4)


def test_the_reference_need_not_be_selected(run, forecasts_csv):
    _, out, _ = run("table", "compare", forecasts_csv, "--system", "beta", "--reference", "alpha")
    table = pd.read_csv(io.StringIO(out))
    assert (set(table.system), set(table.reference)) == ({"beta"}, {"alpha"})
    assert (table.difference > 0).all()


def test_by_site_equals_one_site_at_a_time(run, forecasts_csv):
    status, out, _ = run("table", "accuracy", forecasts_csv, "--by", "site", "--workers", "1")
    together = pd.read_csv(io.StringIO(out))
    alone = pd.read_csv(io.StringIO(run("table", "accuracy", forecasts_csv, "--site", "south")[1]))
    assert status == 0
    pd.testing.assert_frame_equal(together[together.site == "south"].reset_index()[alone.columns], alone)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["table", "pairs", "absent.csv"], "absent.csv"),
        (["inspect", "absent.csv"], "absent.csv"),
        (["table", "pairs", "FILE", "--site", "west"], "north and south"),
        (["table", "pairs", "FILE", "--map", "observed"], "ROLE=COLUMN"),
        (["table", "pairs", "FILE", "--map", "observed=absent"], "absent"),
        (["table", "pairs", "FILE", "--from", "soon"], "not a date"),
        (["table", "pairs", "FILE", "--from", "2030-01-01"], "selection"),
        (["table", "structure", "FILE", "--model", "gossip"], "gossip"),
        (["table", "track-errors", "FILE"], "forecasts.csv"),
        (["report", "FILE", "-o", "FILE"], "overwrite"),
        (["report", "FILE", "-o", "out.html", "--agenda"], "nothing is pinned"),
        (["report", "--dataset", "absent", "-o", "out.html"], "stored dataset"),
    ],
)
def test_bad_input_exits_2_with_one_message(run, forecasts_csv, arguments, cause):
    status, out, err = run(*(forecasts_csv if argument == "FILE" else argument for argument in arguments))
    assert (status, out) == (2, "")
    assert cause in err
    assert err.count("leadtime:") == 1


def test_inspect_names_each_column(run, forecasts_csv):
    status, out, _ = run("inspect", forecasts_csv)
    assert status == 0
    assert all(word in out for word in ("forecasts.csv", "issued", "observed", "alpha"))


def test_the_report_records_its_input_settings_and_version(run, forecasts_csv, tmp_path):
    assert run("report", forecasts_csv, "--site", "north", "-o", tmp_path / "out.html")[0] == 0
    report = (tmp_path / "out.html").read_text(encoding="utf-8").partition("<script>")[0]
    assert hashlib.sha256(forecasts_csv.read_bytes()).hexdigest() in report
    assert f"Leadtime {__version__}" in report
    assert "site north" in report
    assert "failed unexpectedly" not in report
    for chapter in ("Summary", "Revisions", "Bounds", "Consistency", "Compare", "Skill", "Spread", "Data"):
        assert f"class='chapter'>{chapter}</h2>" in report
