from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq

from rtcompare import Distribution, InputError
from rtcompare.truth import renewal, seir, sir

GENERATION = Distribution.gamma(4.8, 2.3, first_day=1)
MODELS = {
    "sir": lambda r0, **options: sir(r0, infectious_days=5, **options),
    "seir": lambda r0, **options: seir(r0, latent_days=3, infectious_days=4, **options),
    "renewal": lambda r0, **options: renewal(r0, generation=GENERATION, **options),
    "erratic": lambda r0, **options: renewal(
        r0, generation=GENERATION, superspreading=3, volatility=0.2, **options
    ),
}
STEP = np.repeat([1.8, 0.7, 1.3], 25)

each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def expected_infections(outbreak):
    return outbreak.r * outbreak.generation.convolve(outbreak.infections)


@each_model
def test_noise_free_infections_solve_the_renewal_equation(model):
    outbreak = model(STEP, population=20_000, initial=50)
    assert outbreak.infections[1:] == pytest.approx(expected_infections(outbreak)[1:], rel=1e-7)


@each_model
def test_random_infections_solve_the_renewal_equation_on_average(model):
    rng = np.random.default_rng(1)
    outbreaks = [model(STEP, population=1e6, initial=200, rng=rng) for _ in range(150)]
    errors = np.array([(each.infections - expected_infections(each))[2:] for each in outbreaks])
    z = errors.mean(axis=0) / errors.std(axis=0, ddof=1) * np.sqrt(len(errors))
    assert np.abs(z).max() < 4
    assert errors.std(axis=0).min() > 1


@each_model
def test_the_daily_risks_add_up_to_r0_times_the_attack_rate(model):
    infections = model(np.full(600, 2.0), population=1e6, initial=10).infections
    risks = infections[1:] / (1e6 - np.cumsum(infections)[:-1])
    assert risks.sum() == pytest.approx(2 * infections.sum() / 1e6)


@pytest.mark.parametrize(
    "slow_model",
    [
        partial(sir, infectious_days=100),
        partial(seir, latent_days=40, infectious_days=60),
        partial(renewal, generation=Distribution.gamma(100, 50, first_day=1)),
    ],
)
def test_final_size_tends_to_kermack_and_mckendricks_when_a_day_is_short(slow_model):
    outbreak = slow_model(np.full(5000, 2.0), population=1e6, initial=10)
    attack_rate = brentq(lambda z: z - 1 + np.exp(-2 * z), 0.01, 1)
    assert outbreak.infections.sum() / 1e6 == pytest.approx(attack_rate, rel=0.002)


@pytest.mark.parametrize(
    ("model", "daily_factor"),
    [
        ("sir", 1 + (1.6 - 1) / 5),
        ("seir", max(np.linalg.eigvals([[1 - 1 / 3, 1.6 / 4], [1 / 3, 1 - 1 / 4]]))),
        (
            "renewal",
            brentq(lambda x: 1.6 * GENERATION.probabilities @ x**-GENERATION.days - 1, 1, 2),
        ),
    ],
)
def test_early_growth_has_the_rate_of_the_linear_model(model, daily_factor):
    infections = MODELS[model](np.full(80, 1.6), population=1e14, initial=1).infections
    assert infections[-1] / infections[-2] == pytest.approx(daily_factor, rel=1e-6)


@each_model
def test_nobody_is_infected_twice_and_r_follows_the_susceptible(model):
    rng = np.random.default_rng(2)
    outbreak = model(np.full(100, 8.0), population=500, initial=20, rng=rng)
    susceptible = 500 - np.cumsum(outbreak.infections)
    assert 0 <= susceptible[-1] < 10
    assert (outbreak.infections % 1 == 0).all()
    assert outbreak.r[1:] == pytest.approx(8 * susceptible[:-1] / 500)


def test_generation_intervals_have_the_mean_of_their_periods():
    means = [model([1], population=9, initial=1).generation.mean for model in MODELS.values()]
    assert means == pytest.approx([5, 7, 4.8, 4.8])


@each_model
def test_case_r_accounts_for_every_infection_after_the_first(model):
    outbreak = model(np.full(400, 2.0), population=1e6, initial=10)
    assert outbreak.infections @ outbreak.case_r == pytest.approx(outbreak.infections[1:].sum())


def test_case_r_changes_before_a_step():
    generation = Distribution([0, 0.5, 0.5])
    outbreak = renewal([2, 2, 2, 2, 1, 1], generation=generation, initial=1)
    assert outbreak.case_r == pytest.approx([2, 2, 1.5, 1, 1, 1])


def test_superspreading_gives_the_variance_of_negative_binomial_offspring():
    rng = np.random.default_rng(3)
    options = {"generation": Distribution.fixed(1), "initial": 40, "superspreading": 1 / 0.25}
    offspring = [renewal([2, 2], rng=rng, **options).infections[1] for _ in range(2000)]
    assert np.var(offspring) == pytest.approx(40 * (2 + 2**2 / 0.25), rel=0.1)


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: sir([1, np.nan], population=9, infectious_days=5, initial=1), "r0"),
        (lambda: sir([1], population=9, infectious_days=0.5, initial=1), "infectious_days"),
        (lambda: sir([1], population=9, infectious_days=5, initial=10), "initial"),
        (lambda: renewal([1], generation=Distribution([1, 1]), initial=1), "day 0"),
        (lambda: renewal([9] * 300, generation=GENERATION, initial=1), "population"),
    ],
)
def test_a_bad_argument_is_named(call, field):
    with pytest.raises(InputError, match=field):
        call()
