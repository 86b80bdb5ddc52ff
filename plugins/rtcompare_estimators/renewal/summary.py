from statistics import NormalDist
import numpy as np
from rtcompare import QUANTILES, Assumptions, Curve, Estimate, Series
from .fit import fit
from .layout import LEVEL
from .model import Model
from .reports import read_reports
from .variances import SOURCES

def estimate(series: Series, assumptions: Assumptions) -> Estimate:
    reports = read_reports(series.signals[assumptions.signal])
    model = Model(reports, len(series), assumptions.generation, assumptions.delay)
    fitted = fit(model)
    solution = model.solve(fitted.tangent, fitted.table, spread=True)
    level, sd = solution.path.effects[:, LEVEL], np.sqrt(solution.level_variances)
    start = series.date(model.origin)
    day = np.arange(model.days)
    return Estimate(start, np.exp(level), {q: np.exp(level + sd * NormalDist().inv_cdf(q)) for q in QUANTILES},
      {"provisional": day >= model.days - model.delay.mean, "burn_in": day < model.reports.first_days[0]},
      {"infections": Curve(start, np.exp(solution.path.log_infections[model.ring:]))},
      {"steps": fitted.steps, "sd": dict(zip(SOURCES, np.exp(fitted.variances.logs / 2).tolist()))})
