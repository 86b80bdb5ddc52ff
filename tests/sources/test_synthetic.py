from types import SimpleNamespace

import numpy as np

from rtcompare_sources.synthetic import rtcompare_sources

(SOURCE,) = rtcompare_sources()


def read(wants=lambda region: True, **options):
    return list(SOURCE.read(SimpleNamespace(wants=wants, options=SOURCE.options(**options))))


def test_a_dozen_different_regions_are_labelled_as_simulated():
    regions = read()
    assert SOURCE.simulated
    assert len({series.truth["instantaneous"].tobytes() for series in regions}) == 12
    assert len({series.end for series in regions}) == 1
    for series in regions:
        assert series.region.name.startswith("Simulated")
        assert "_" not in series.region.key
        assert set(series.epidemiology.delays) == set(series.signals)


def test_a_region_is_the_same_whichever_others_are_read():
    (alone,) = read(lambda region: region.key == "SIM-WAVES")
    among_others = next(series for series in read() if series.region == alone.region)
    assert np.array_equal(alone.counts("cases"), among_others.counts("cases"))


def test_another_seed_gives_other_counts():
    assert not np.array_equal(read()[0].counts("cases"), read(seed=1)[0].counts("cases"))
