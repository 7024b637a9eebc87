"""Where a species was found more or less often than the rule expects."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

_VARIANCE_A_BLOCK = 8  # so that a block's sum is near normal
_MOST_BLOCKS = 600
_BY_CHANCE = 0.0455  # the share of blocks beyond two standard errors


@dataclass(frozen=True, eq=False)
class Residuals:
    """`errors` has the observed less the expected in each block, in standard errors, from the bottom row up."""

    species: str
    errors: np.ndarray
    extent: tuple[float, float, float, float]  # left, right, bottom, top

    def _counts(self) -> tuple[int, int]:
        known = self.errors[np.isfinite(self.errors)]
        return int(np.count_nonzero(np.abs(known) > 2)), known.size

    @property
    def fits(self) -> bool:
        far, blocks = self._counts()
        return not far or bool(bdtrc(far - 1, blocks, _BY_CHANCE) > 0.001)

    def finding(self) -> str:
        far, blocks = self._counts()
        verdict = "" if self.fits else " So places differ in a way that the rule lacks."
        return (
            f"{self.species} is over two standard errors from the rule in {far} of {blocks} blocks of the map, where "
            f"about {_BY_CHANCE * blocks:.0f} would be by chance.{verdict}"
        )


def residuals_in_blocks(species: str, places: np.ndarray, residuals: np.ndarray, variances: np.ndarray) -> Residuals:
    """Each site has a place, and its sums over all censuses. Blocks are square, and larger where data are few."""
    corner, sides = places.min(axis=0), np.ptp(places, axis=0)
    blocks = min(_MOST_BLOCKS, len(places) / 4, max(4, variances.sum() / _VARIANCE_A_BLOCK))
    side = max(math.sqrt(sides.prod() / blocks), sides.max() / blocks) or 1
    counts = np.maximum(1, np.rint(sides / side)).astype(int)
    sides = np.where(sides > 0, sides, side)
    column, row = np.minimum((places - corner) / sides * counts, counts - 1).astype(int).T
    total, variance = (np.bincount(row * counts[0] + column, each, counts.prod()) for each in (residuals, variances))
    errors = np.divide(total, np.sqrt(variance), out=np.full(len(total), np.nan), where=variance > 0)
    left, bottom = corner
    return Residuals(species, errors.reshape(counts[::-1]), (left, left + sides[0], bottom, bottom + sides[1]))
