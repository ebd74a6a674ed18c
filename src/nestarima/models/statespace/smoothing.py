"""The process at every cadence, given all the data (Durbin & Koopman 2012, chapter 4)."""

import numpy as np

from nestarima.core.series import Floats
from nestarima.models.statespace.system import Belief, Outlook, advance
from nestarima.models.statespace.tracking import Process


def smoothed(process: Process, values: Floats, noise: Floats, levels: Floats) -> tuple[Floats, ...]:
    """The mean and variance of the process under `values`, all of shape (time, draws).

    Any sum of the columns of `levels` is free, so they are filtered beside the data and fitted.
    """
    (system, covariance, white, _), (length, free) = process, levels.shape
    (size, batch), observed = system.gain.shape, ~np.isnan(values[:, 0])
    belief = Belief(np.zeros((size, free + 1, batch)), covariance)
    means, surprises = np.zeros((2, length, free + 1, batch))
    variances, precisions = np.zeros((2, length, batch))
    crosses = np.empty((length, size, batch))
    for t in range(length):
        variances[t], crosses[t] = Outlook.of(system, belief.covariance)
        means[t] = system.read(belief.mean)
        if observed[t]:
            surprises[t, :free], surprises[t, free] = levels[t, :, None], values[t]
            surprises[t] -= means[t]
            precisions[t] = 1 / (variances[t] + white + noise[t])
        belief = advance(system, belief, crosses[t], surprises[t], crosses[t] * precisions[t])

    # From here the batch comes first, as matrix products want it.
    identity = np.eye(size)[:, :, None] + np.zeros(batch)
    move, read = np.moveaxis(system.move(identity), 2, 0), system.read(identity).T[:, None]
    pull, curvature = np.zeros((batch, size, free + 1)), np.zeros((batch, size, size))
    for t in reversed(range(length)):
        share, cross = variances[t] * precisions[t], crosses[t].T
        left = cross * (1 - share[:, None])
        means[t] += surprises[t] * share + np.vecmat(left, pull).T
        variances[t] -= variances[t] * share + np.vecdot(left, np.matvec(curvature, left))
        weighted = read.mT * precisions[t, :, None, None]
        closed = move - (cross * precisions[t, :, None])[:, :, None] * read
        pull = weighted * surprises[t].T[:, None] + closed.mT @ pull
        curvature = weighted * read + closed.mT @ curvature @ closed

    for i in range(batch if free else 0):
        gram = surprises[..., i].T @ (surprises[..., i] * precisions[:, i, None])
        missed, scales = levels - means[:, :free, i], np.sqrt(np.diag(gram)[:free])
        inverse = np.linalg.inv(gram[:free, :free] / np.outer(scales, scales))
        spread = missed @ (inverse / np.outer(scales, scales))
        means[:, free, i] += spread @ gram[:free, free]
        variances[:, i] += np.vecdot(spread, missed)
    return means[:, free], variances.clip(0)
