"""Each kind of chart draws its result's own figures, on the page and again in a report."""

import base64
import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from dashboard.documents.chart_picture import draw_chart
from dashboard.documents.items import chart_item
from dashboard.features.calibration.charts import observed_against_predicted, observed_beside_predicted
from dashboard.features.compare.charts import runs_chart
from dashboard.features.forecast.charts import totals_chart, weights_chart
from dashboard.features.performance import charts
from dashboard.features.roadworks.charts import timeline
from dashboard.features.simulation.charts import calls_reached
from dashboard.features.siting.charts import benefit_chart
from dashboard.maps import palette
from perds_core import Scenario, Unit
from tests.made_up_runs import runs, study_with_runs
from tests.towns import AWKWARD_NAMES


def axes_of(figure):
    return draw_chart(figure).axes[0]


def labels_of(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


@pytest.fixture(scope="module")
def performance(demo):
    return demo.performance()


def test_the_distribution_holds_a_year_of_calls_and_marks_the_target(performance):
    axes = axes_of(charts.distribution(performance, "total"))
    timed = np.isfinite(performance.seconds("total")).sum()
    assert sum(bar.get_height() for bar in axes.patches) == pytest.approx(timed, rel=0.01)
    (target,) = axes.lines
    assert target.get_xdata()[0] == performance.targets["total"] / 60


def test_groups_show_their_mean_and_percentile(performance):
    groups = performance.by("priority")
    axes = axes_of(charts.by_group(performance, groups, "total"))
    drawn = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert labels_of(axes.xaxis) == groups["priority"].tolist()
    assert drawn["Mean"] == pytest.approx(groups["mean_seconds"] / 60)
    assert drawn["90th percentile"] == pytest.approx(groups["p90_seconds"] / 60)


def test_calls_over_time_have_a_line_for_each_service(performance):
    drawn = {line.get_label(): np.mean(line.get_ydata()) for line in axes_of(charts.over_time(performance)).lines}
    a_day = performance.calls["type"].value_counts() / 365
    assert drawn == pytest.approx({service.capitalize(): rate for service, rate in a_day.items()}, rel=0.03)


def test_the_week_grid_has_monday_on_top(performance):
    axes = axes_of(charts.week_grid(performance))
    np.testing.assert_allclose(axes.collections[0].get_array(), performance.week_grid())
    assert labels_of(axes.yaxis)[0] == "Mon"
    assert axes.yaxis_inverted()


def test_the_busiest_unit_comes_first_whatever_its_service(performance):
    units = performance.utilisation().head(30)
    axes = axes_of(charts.utilisation(units))
    heights = [bar.get_height() for bar in sorted(axes.patches, key=lambda bar: bar.get_x())]
    assert heights == pytest.approx(sorted(100 * units["share_busy"], reverse=True))
    assert labels_of(axes.xaxis)[0] == units["unit"].iloc[units["share_busy"].argmax()]


def test_a_backtest_shows_its_totals_and_weights_that_add_up(demo):
    tested = demo.backtest(resolution=7)
    observed, expected = axes_of(totals_chart(tested)).lines
    assert list(observed.get_ydata()) == tested.windows["observed"].tolist()
    assert list(expected.get_ydata()) == pytest.approx(tested.windows["expected"])
    bands = axes_of(weights_chart(tested)).collections
    assert len(bands) == tested.weights.shape[1]
    assert bands[-1].get_paths()[0].vertices[:, 1].max() == pytest.approx(100)


def test_a_comparison_has_a_dot_for_each_run_under_its_own_name(town):
    town.set_fleet(units=[Unit("U1", "ambulance", "A")])
    found = town.compare([Scenario(AWKWARD_NAMES[-1])], runs=3, days=1, cores=1)
    axes = axes_of(runs_chart(found, "mean_seconds"))
    dots = [value for line in axes.lines if line.get_marker() == "." for value in line.get_ydata()]
    assert sorted(dots) == pytest.approx(sorted(found.runs()["mean_seconds"] / 60))
    assert labels_of(axes.xaxis)[1] == AWKWARD_NAMES[-1]


def test_the_curve_of_calls_reached_passes_through_the_share_on_time(demo):
    results = demo.simulate(days=2)
    curve, target = axes_of(calls_reached(results)).lines
    at_the_target = np.interp(target.get_xdata()[0], curve.get_xdata(), curve.get_ydata())
    assert at_the_target == pytest.approx(100 * results.summary()["share_within"], abs=1)


def test_the_timeline_has_a_bar_for_each_job(town):
    start = datetime(2026, 3, 2, 8)
    end = datetime(2026, 3, 5, 18)
    spells = town.roadworks(Scenario().add("closure", name="Deck", street="West Bridge", start=start, end=end))
    spells = spells.assign(start=spells["start"].dt.tz_localize(None), end=spells["end"].dt.tz_localize(None))
    (bar,) = axes_of(timeline(spells, start)).lines
    assert (list(bar.get_xdata()), list(bar.get_ydata()), bar.get_color()) == (
        [start, end],
        ["Deck"] * 2,
        palette.CLOSED,
    )


def test_a_pinned_chart_is_a_picture_of_those_bars(performance):
    item = chart_item(charts.distribution(performance, "total"))
    pixels = (255 * imread(io.BytesIO(base64.b64decode(item.picture)))[..., :3]).round()
    on_time, late = (
        (pixels == list(bytes.fromhex(colour[1:]))).all(axis=2).sum() for colour in (palette.CHART_BLUE, palette.LATE)
    )
    assert item.title == "Call to arrival"
    assert on_time / (on_time + late) == pytest.approx(performance.summary()["share_within"]["total"], abs=0.05)


def test_overlaps_and_distance_show_their_own_tables(performance):
    counts = performance.overlaps()
    heights = [bar.get_height() for bar in axes_of(charts.overlaps(counts)).patches]
    assert heights == pytest.approx(100 * counts["calls"] / counts["calls"].sum())
    bands = performance.against_distance("travel").query("count >= 10")
    mean, _ = axes_of(charts.against_distance(performance, "travel")).lines
    np.testing.assert_allclose(mean.get_xydata(), bands[["distance_m", "mean_seconds"]] / [1000, 60])


def test_a_calibration_shows_each_held_out_trip_and_each_check(tmp_path):
    study = study_with_runs(tmp_path, runs(600))
    fit = study.calibrate()
    trips = axes_of(observed_against_predicted(fit)).lines[0]
    np.testing.assert_allclose(
        60 * trips.get_xydata().T, [fit.sample["predicted_seconds"], fit.sample["observed_seconds"]]
    )
    checks = study.validate().checks.query("figure == 'share_within'")
    observed, predicted = axes_of(observed_beside_predicted(checks, "On time", "%", 100)).lines
    assert list(observed.get_ydata()) == pytest.approx(100 * checks["observed"])
    assert list(predicted.get_ydata()) == pytest.approx(100 * checks["predicted"])


def test_the_benefit_of_more_stations_is_in_the_models_own_terms():
    curve = pd.DataFrame({"count": [1, 2], "mean": [300, 180], "worst": [900, 600], "share_within": [0.5, 0.8]})
    for model, drawn in (("p-median", [5, 3]), ("p-center", [15, 10]), ("max-cover", [50, 80])):
        assert list(axes_of(benefit_chart(curve, model)).lines[0].get_ydata()) == pytest.approx(drawn)
