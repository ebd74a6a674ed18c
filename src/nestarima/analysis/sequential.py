"""One-step forecasts of held-out values, with parameters that learn from each value in turn."""

import numpy as np
from scipy.special import logsumexp

from nestarima.analysis.one_step import PREDICTED_VALUES
from nestarima.analysis.scores import Prediction
from nestarima.core.series import Series
from nestarima.inference.grid import evaluate
from nestarima.inference.posterior import Posterior
from nestarima.models.families import build

DRAWS = 5000
LEAST_DRAWS = 20  # that must still count, or a fifth of them; else the model is sampled afresh
MOST_REFITS = 4  # after which the remaining values get no forecast


def updated_forecasts(fit: Posterior, later: Series) -> Prediction:
    """Each draw is weighted by how well it predicted the held-out values so far."""
    known, problem = len(fit.problem.series), fit.problem.extended(later)
    model, draws, start = build(problem, fit.spec), fit.cell.draws, 0
    count = min(model.affordable(DRAWS), max(40, PREDICTED_VALUES // 3 // len(problem.series)))
    found = np.full((3, len(later)), np.nan)
    for refits in range(MOST_REFITS + 1):
        if refits:
            seen = fit.problem.extended(later.rows(None, start))
            draws = evaluate(seen, fit.spec, fit.sampler, fit.seed).draws
        if not draws.size:
            break
        predictive, ahead = model.predict(draws[:, :count]), np.s_[:, known + start :]
        scores = np.nan_to_num(predictive.log_density(problem.series.values)[ahead])
        weights = np.cumsum(scores, axis=1) - scores
        weights = np.exp(weights - weights.max(axis=0))
        weights /= weights.sum(axis=0)
        means, variances = predictive.mean[ahead], predictive.variance[ahead]
        centre = (weights * means).sum(axis=0)
        variance = (weights * (variances + (means - centre) ** 2)).sum(axis=0)
        worn = (weights**2).sum(axis=0) * min(LEAST_DRAWS, len(weights) / 5) > 1
        good = int(np.append(worn, True).argmax())
        log_density = logsumexp(scores, axis=0, b=weights)
        found[:, start : start + good] = centre[:good], variance[:good] ** 0.5, log_density[:good]
        if (start := start + good) == len(later):
            break
    return tuple(found[: 2 if fit.spec.gaussian else 3])
