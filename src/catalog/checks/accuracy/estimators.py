"""Estimate shares of area from a stratified sample.

Every accuracy and area is a ratio of two weighted totals. Its variance is that of Stehman (2014),
equation 28, without the finite population correction. Where the strata are the map's classes,
this gives equations 5 to 7 and 10 of Olofsson et al. (2014).
"""

from dataclasses import dataclass

import numpy as np

from catalog.model.accuracy import Estimate, Regression
from catalog.model.arrays import Floats, Integers, Mask

Z95 = 1.96


@dataclass(frozen=True)
class Sample:
    """How the samples were drawn."""

    weights: Floats  # the area that each stands for, in any unit
    strata: Integers  # numbered from 0, with none empty

    def share(self, part: Mask, whole: Mask | None = None) -> Estimate:
        """Estimate which share of `whole`, by default of everything, is also `part`."""
        if whole is None:
            whole = np.ones(len(part), bool)
        total = self.weights[whole].sum()
        if not total:
            return Estimate()
        part = part & whole
        ratio = float(self.weights[part].sum() / total)
        if whole.sum() < 2:
            return Estimate(_tidy(ratio))
        residuals = self.weights * (part - ratio * whole) / total
        return Estimate(_tidy(ratio), _tidy(Z95 * self._variance(residuals) ** 0.5))

    def _variance(self, residuals: Floats) -> float:
        """Sum the strata's variances.

        A stratum of one sample has none of its own. Its distance from the mean of all samples,
        which is 0, stands in for it.
        """
        sizes = np.bincount(self.strata)
        means = np.where(sizes > 1, np.bincount(self.strata, residuals) / sizes, 0)
        squares = np.bincount(self.strata, (residuals - means[self.strata]) ** 2)
        return float((squares * sizes / np.maximum(sizes - 1, 1)).sum())


def _tidy(number: float) -> float:
    """Round away the noise of floating point, which differs between machines."""
    return round(number, 12)


def regression(reference: Floats, mapped: Floats) -> Regression | None:
    """Fit a line through the unweighted samples, unless either side is constant."""
    if len(reference) < 3 or not (np.ptp(reference) and np.ptp(mapped)):
        return None
    (spread, covariance), (_, mapped_spread) = np.cov(reference, mapped).tolist()
    slope = covariance / spread
    return Regression(
        r2=_tidy(covariance**2 / (spread * mapped_spread)),
        slope=_tidy(slope),
        intercept=_tidy(float(mapped.mean() - slope * reference.mean())),
        pairs=tuple(zip(reference.tolist(), mapped.tolist(), strict=True)),
    )
