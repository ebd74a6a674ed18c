"""Model selection by maximum likelihood and the BIC, with which the paper compares its own."""

import math
import warnings
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.arima.spec import Order


def statsmodels_bic(values: Floats, order: Order) -> float:
    """The BIC at statsmodels' default settings; NaN if its optimiser does not converge."""
    from statsmodels.tsa.arima.model import ARIMA

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            result = ARIMA(values, order=order).fit(cov_type="none")
        except (np.linalg.LinAlgError, ValueError):
            return math.nan
    return float(result.bic) if result.mle_retvals["converged"] else math.nan


def pmdarima_order(values: Floats, orders: Sequence[Order]) -> Order | None:
    """The lowest BIC of auto_arima's full search up to the largest order; None without pmdarima."""
    if find_spec("pmdarima") is None:
        return None
    from pmdarima import auto_arima

    p, d, q = max(orders)
    model = auto_arima(
        values,
        start_p=0,
        start_q=0,
        max_p=p,
        d=d,
        max_q=q,
        max_order=p + q,
        seasonal=False,
        stepwise=False,
        information_criterion="bic",
        error_action="ignore",
    )
    return Order(*map(int, model.order))
