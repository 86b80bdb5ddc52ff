"""Runs store their forecasts, and later runs score them."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scoringrules

from rtcompare.forecasting.record import with_forecasts
from rtcompare.forecasting.weeks import outcomes
from rtcompare.ingest.repair import repair
from rtcompare.model.vocabulary import HUB_LEVELS
from rtcompare.pipeline.preparation import allow_for_late_reports
from rtcompare.store import Workspace, forecasts
from support.commands import QUICK, invoke
from support.forecasts import daily, day
from support.late_reports import late_series

YESTERDAY = datetime.now(UTC).date() - timedelta(days=1)
COUNTS = np.random.default_rng(6).poisson(200, (2, 84))


def run(counts, *arguments, behind=0, settings="replays = 0"):
    """Run on a table that ends `behind` days before yesterday."""
    dates = pd.date_range(end=YESTERDAY - timedelta(days=behind), periods=counts.shape[1])
    table = pd.DataFrame(counts.T, dates.rename("date"), ["north", "south"])
    table.melt(var_name="region", value_name="cases", ignore_index=False).to_csv("cases.csv")
    Path("rtcompare.toml").write_text(f"[forecasts]\n{settings}\n")
    done = invoke("run", "--source=file=cases.csv", *QUICK, *arguments)
    assert done.code == 0, done.err
    return done


def export(name, *arguments):
    return invoke("export", name, *arguments).table


def test_a_later_run_scores_the_forecast_as_it_was_made(here):
    run(COUNTS[:, :-14], behind=14)
    made = export("forecasts")
    assert set(made["model"]) == {"default-forecast", "flat-baseline", "cori", "consensus"}
    assert export("forecast_scores").empty
    # The publisher also rewrites the past, which must not change what was forecast.
    revised = COUNTS + 7
    run(revised)

    record = export("track_record")
    first = record[record["forecast_date"] == made["forecast_date"][0]].reset_index(drop=True)
    pd.testing.assert_frame_equal(first[list(made)], made)
    assert not record["replayed"].any()
    own = first.query("model == 'cori' and horizon == 1")
    end = revised.shape[1] - (YESTERDAY - pd.Timestamp(own["target_end_date"].iloc[0]).date()).days
    observed = revised[:, end - 7 : end].sum(axis=1)
    assert own.groupby("region")["observed"].first().tolist() == observed.tolist()

    values = own["value"].to_numpy(float).reshape(2, 23)
    score = export("forecast_scores", "--estimator=cori").iloc[0]
    for name, scale in (("wis", np.asarray), ("wis_log", np.log1p)):
        levels = np.array(HUB_LEVELS)
        expected = scoringrules.crps_quantile(
            scale(observed), scale(values), levels, backend="numpy"
        )
        assert score[name] == pytest.approx(expected.mean())
        assert score[f"relative_{name}"] == pytest.approx(score[name] / score[f"baseline_{name}"])
    assert (score["horizon"], score["forecasts"]) == (1, 2)


def test_a_first_run_replays_within_its_budget_and_a_second_keeps_it_all(here):
    run(COUNTS, settings="replays = 12")
    scores, record = export("forecast_scores"), export("track_record")
    assert scores["replayed"].all()
    regions = record[record["replayed"]].groupby("model")["region"].nunique().to_dict()
    assert regions == {"cori": 1, "default-forecast": 2, "flat-baseline": 2}
    assert set(export("hub")["location"]) == {"north", "south"}

    run(COUNTS, settings="replays = 12")
    pd.testing.assert_frame_equal(export("forecast_scores"), scores)
    parts = list((Workspace(Path("workspace")).latest().folder / "forecasts").iterdir())
    assert [file.stat().st_nlink for file in parts] == [2, 2]


def test_a_hub_file_without_forecasts_comes_with_a_warning(here):
    run(COUNTS[:, :15])
    done = invoke("export", "hub")
    assert done.table.empty
    assert "Warning: There is no forecast to submit" in done.err
    assert "needs 3 weeks" in export("forecast_skips")["reason"][0]
    run(COUNTS)
    assert invoke("export", "hub").err == ""


def test_a_record_outlasts_a_run_without_its_region_and_a_damaged_one_is_told_of(here):
    run(COUNTS[:, :-14], behind=14)
    run(COUNTS[:, :-7], "--region=north", behind=7)
    run(COUNTS[:, :-1], behind=1)
    dates = export("track_record").groupby("region")["forecast_date"].first()
    assert set(dates) == {str(YESTERDAY - timedelta(days=13))}

    for file in (Workspace(Path("workspace")).latest().folder / "forecasts").iterdir():
        file.write_bytes(b"cut")
    assert "A track record is begun anew" in run(COUNTS).err


def test_counts_far_outside_their_forecast_open_an_alert(here):
    counts = np.random.default_rng(7).poisson(200, (2, 98))
    counts[0, 91:] *= 6

    def alerts(days):
        # Each table ends on a Saturday.
        run(counts[:, :days], f"--as-of={day(days)}", behind=(YESTERDAY - day(days - 1)).days)
        return export("alerts").query("kind == 'outside_forecast'")

    assert alerts(84).empty
    assert alerts(91).empty
    opened = alerts(98)
    assert opened["region"].tolist() == ["north"]
    message = f"{day(97)}, about {counts[0, 91:].sum():,}, are far above the forecast of {day(91)}"
    assert message in opened["message"].iloc[0]


def test_a_run_states_why_a_series_has_no_forecast(here):
    run(COUNTS * [[1], [0]])
    skips = export("forecast_skips")
    assert skips[["region", "reason"]].to_numpy().tolist() == [
        ["south", "every count of cases is zero"]
    ]


def made_on(number, model="m", value=1):
    saturday = number + (6 - number) % 7
    targets = [day(saturday + 7 * week) for week in range(4)]
    return forecasts.made("cases", [model], day(number), targets, np.full((1, 4, 23), value))


@pytest.mark.parametrize(
    ("steps", "recorded"),
    [
        ([(1, False), (2, False), (8, False)], [(1, 0), (8, 2)]),
        ([(1, False), (1, False)], [(1, 1)]),
        ([(1, True), (3, False)], [(3, 1)]),
        ([(3, False), (1, True), (3, True)], [(3, 0)]),
        ([(1, False), (8, False), (43, False)], [(43, 2)]),
    ],
    ids=["first of a week", "same day again", "real time wins", "no replay over it", "too old"],
)
def test_the_record_holds_one_forecast_a_week(steps, recorded):
    record = forecasts.NONE
    for step, (number, replayed) in enumerate(steps):
        record = with_forecasts(record, made_on(number, value=step), replayed=replayed, weeks=5)
    rows = [row for row in record.to_pylist() if row["horizon"] == 1]
    kept = [(row["forecast_date"], row["quantiles"][0]) for row in rows if row["recorded"]]
    assert kept == [(day(number), step) for number, step in recorded]
    assert [row["quantiles"][0] for row in rows if row["current"]] == [len(steps) - 1]


def test_a_week_is_no_outcome_while_it_is_partial_negative_or_filling_in():
    counts = np.full(24, 10.0)
    counts[10] = -100
    ends = np.array([day(6), day(13), day(20), day(27)], dtype="datetime64[D]")
    totals = outcomes(repair(daily(counts)), "cases", ends).settled
    np.testing.assert_array_equal(totals, [70, np.nan, 70, np.nan])

    [late] = allow_for_late_reports([late_series(np.full(70, 1024))])
    totals = outcomes(repair(late), "cases", late.dates[[-15, -1]]).settled
    np.testing.assert_array_equal(totals, [7 * 1024, np.nan])
