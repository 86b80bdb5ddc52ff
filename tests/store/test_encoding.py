from dataclasses import replace
from datetime import date

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from rtcompare import Curve, Estimate
from rtcompare.ingest.repair import repair
from rtcompare.model import Result
from rtcompare.model.series import Nowcast
from rtcompare.store.encoding import decode_results, decode_series, encode_results, encode_series
from support.epidemics import START, make_series


def test_a_series_comes_back_exactly():
    cases = np.r_[np.full(20, 50.0), -30, np.nan, np.full(8, 50.0)]
    extras = {"imported": np.ones(30), "truth": {"case": np.linspace(1, 2, 30)}}
    series = repair(replace(make_series(cases=cases, deaths=cases * 0), **extras))
    back = decode_series(encode_series(series), series.region)
    assert back.start == series.start
    assert back.signals["cases"].repairs == series.signals["cases"].repairs != ()
    for name in ("reported", "span", "count", "imputed"):
        assert_array_equal(
            getattr(back.signals["cases"], name), getattr(series.signals["cases"], name)
        )
    assert_array_equal(back.imported, extras["imported"])
    assert_array_equal(back.truth["case"], extras["truth"]["case"])


def test_a_nowcast_and_a_doubted_end_come_back_where_they_were_stored():
    series = make_series(cases=np.full(3, 50.0), deaths=np.ones(3))
    nowcast = Nowcast(np.array([np.nan, 55, 90]), np.full(3, 0.1), np.full(3, 0.2))
    cases = replace(series.signals["cases"], nowcast=nowcast, incomplete=np.arange(3) == 2)
    stored = encode_series(replace(series, signals={**series.signals, "cases": cases}))
    back = decode_series(stored, series.region).signals
    np.testing.assert_equal(vars(back["cases"].nowcast), vars(nowcast))
    assert back["cases"].incomplete.tolist() == [False, False, True]
    assert back["deaths"].nowcast is back["deaths"].incomplete is None
    older = decode_series(stored.select(range(7)), series.region)
    assert older.signals["cases"].nowcast is None


def test_results_come_back_with_their_by_products():
    r = np.array([np.nan, 1.2345678, 0.9])
    flags = {
        "provisional": np.array([False, True, True]),
        "low_count": np.array([False, False, True]),
    }
    curves = {"a": Curve(date(2019, 1, 1), np.arange(5.0)), "b": Curve(START, np.ones(2))}
    estimate = Estimate(START, r, {0.05: r - 0.1}, flags, curves, {"beta": [0.2]})
    skipped, done = decode_results(
        encode_results(
            [
                Result("one", "deaths", "aligned", "skipped", "why"),
                Result("two", "cases", "published", "ok", "", 0.5, estimate, "digest"),
            ]
        )
    )
    assert (skipped.reason, skipped.estimate, done.fingerprint) == ("why", None, "digest")
    assert_allclose(done.estimate.r, r, rtol=1e-7)
    assert list(done.estimate.quantiles) == [0.05]
    assert done.estimate.flag.tolist() == ["", "provisional", "low_count"]
    assert done.estimate.flags["provisional"].tolist() == [False, True, True]
    assert done.estimate.curves["a"].start == date(2019, 1, 1)
    assert done.estimate.curves["b"].values.tolist() == [1, 1]
    assert done.estimate.details == {"beta": [0.2]}


def test_results_can_be_read_without_their_by_products():
    curves = {"a": Curve(START, np.ones(2))}
    estimate = Estimate(START, np.array([1.5, 0.5]), {0.05: np.ones(2)}, {}, curves, {"beta": 1})
    table = encode_results([Result("one", "cases", "aligned", "ok", estimate=estimate)])
    (bare,) = decode_results(table, by_products=False)
    assert (bare.estimate.r.tolist(), list(bare.estimate.quantiles)) == ([1.5, 0.5], [0.05])
    assert bare.estimate.curves == bare.estimate.details == {}
