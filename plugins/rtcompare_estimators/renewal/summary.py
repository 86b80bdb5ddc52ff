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
    qs = mix(model, fitted)
    solution = fitted.solution
    start = series.date(model.origin)
    day = np.arange(model.days)
    return Estimate(start, qs[3], dict(zip(QUANTILES, qs)),
      {"provisional": day >= model.days - model.delay.mean, "burn_in": day < model.reports.first_days[0]},
      {"infections": Curve(start, np.exp(solution.path.log_infections[model.ring:]))},
      {"steps": fitted.steps, "sd": dict(zip(SOURCES, np.exp(fitted.variances.logs / 2).tolist()))})

from scipy.special import ndtr
WB=0.3; WC=0.3; SB=1.5; CS=0.05; CB=0.005; CW=7; TEMPER=1.0; SP=2.0; SL=1.0; WIDEN=1.0
Z=np.array([NormalDist().inv_cdf(q) for q in QUANTILES])
def mix(model, fitted):
    even = fitted.table.copy(); even[:, :2] = SB * fitted.variances.even[:, :2]
    even[:, 13] *= SP; even[:, 3] *= SL
    alert = fitted.table.copy(); n = int(model.delay.mean + CW)
    alert[-n:, 0] += CS**2; alert[-n:, 1] += CB**2
    sols = [fitted.solution] + [model.solve(fitted.tangent, t, spread=True) for t in (even, alert)]
    odds = WC / (1 - WC) * np.exp(np.clip(TEMPER * (sols[2].log_evidence - sols[0].log_evidence), -30, 30))
    w = np.array([(1 - WB) / (1 + odds), WB, (1 - WB) * odds / (1 + odds)])
    m = np.array([s.path.effects[:, 0] for s in sols])[:, None]; sd = WIDEN * np.sqrt([s.level_variances for s in sols])[:, None]
    own = m + sd * Z[:, None]; lo, hi = own.min(0), own.max(0)
    for _ in range(10):
        mid = (lo + hi) / 2
        below = np.tensordot(w, ndtr((mid - m) / sd), 1) < np.array(QUANTILES)[:, None]
        lo, hi = np.where(below, mid, lo), np.where(below, hi, mid)
    return np.exp((lo + hi) / 2)
