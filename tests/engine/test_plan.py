from dataclasses import replace

import rtcompare as rt
from rtcompare.engine.pathogens import covid19, pathogen
from rtcompare.engine.plan import Plan, Premises
from support.epidemics import make_series

SERIES = make_series(cases=[1, 2], deaths=[0, 1])
THREE_DAYS = rt.Distribution.fixed(3)


def needing(*signals):
    return rt.estimator("-".join(signals), signals=signals)(lambda *_: None)


def test_every_estimator_gets_a_step_even_without_its_signal():
    plan = Plan([needing("cases", "deaths", "icu"), needing("icu")], ["aligned"])
    steps = [(step.signal, step.reason) for step in plan.steps(SERIES, Premises())]
    assert steps == [("cases", ""), ("deaths", ""), ("icu", "no icu are reported")]


def test_an_explicit_option_wins_over_the_paper():
    def papers(premises, profile):
        given = premises.assumptions(SERIES, "cases", profile, 0)
        return given.paper_generation, given.paper_delay

    assert papers(Premises(), "aligned") == (False, False)
    assert papers(Premises(), "published") == (True, True)
    assert papers(Premises(generation=THREE_DAYS), "published") == (False, True)
    assert papers(Premises(delays={"cases": THREE_DAYS}), "published") == (True, False)
    assert papers(Premises(pathogen("measles")), "published") == (False, False)


def test_the_user_wins_over_the_source_and_the_source_over_the_default():
    own = replace(SERIES, epidemiology=rt.Epidemiology(rt.Distribution.fixed(9)))
    assert Premises().epidemiology(SERIES).generation == covid19().generation
    assert Premises().epidemiology(own).generation.mean == 9
    assert Premises(generation=THREE_DAYS).epidemiology(own).generation.mean == 3


def test_covids_delay_to_death_is_not_lent_to_another_pathogen():
    (step,) = Plan([needing("deaths")], ["aligned"]).steps(SERIES, Premises(pathogen("measles")))
    assert step.assumptions is None
    assert "no delay from infection to deaths" in step.reason
