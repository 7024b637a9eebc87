"""Working out the checks of a fit."""

from collections.abc import Iterable

import numpy as np

from spatialeco.analysis.checks.checks import CLUSTERING, COVER, Checks, Replay, morans_i
from spatialeco.analysis.checks.residuals import residuals_in_blocks
from spatialeco.analysis.checks.responses import LEVELS, ResponseSums
from spatialeco.errors import InputError
from spatialeco.experiments.fitting.censuses.census import MISSING, Interval
from spatialeco.experiments.fitting.neighbors import Neighbors
from spatialeco.experiments.fitting.question.candidate import Candidate, Values
from spatialeco.experiments.sweeps.experiment import seed_of
from spatialeco.experiments.sweeps.fingerprint import digest
from spatialeco.rules.rule import OUTSIDE

REPLAYS = 100

Expected = Iterable[tuple[Interval, np.ndarray, np.ndarray]]  # some sites, and each one's chance of each state


def check(candidate: Candidate, values: Values, expected: Expected, seed: int) -> Checks:
    census, rule, world = candidate.census, candidate.rule, candidate.world(values)
    neighbors, is_site = Neighbors(world), census.codes[0] != OUTSIDE
    most = neighbors.among(is_site).max()
    unit = (most or 1) / LEVELS if world.grains else max(1, most / LEVELS)
    sums = ResponseSums(rule.states, rule.species, unit)
    codes = np.array([rule.code(state) for state in rule.species])
    residuals, variances = np.zeros((2, len(codes), len(is_site)))
    counted_at, near = None, []
    for interval, sites, chances in expected:
        if interval.number != counted_at:
            state = census.filled(interval.number).ravel()
            counted_at, near = interval.number, [neighbors.in_state(state, each) for each in rule.species]
        sums.add(interval.before[sites], interval.after[sites], chances, [each[sites] for each in near])
        residuals[:, sites] += (interval.after[sites] == codes[:, None]) - chances[codes]
        variances[:, sites] += chances[codes] * (1 - chances[codes])
    places = world.habitat.positions[is_site]
    maps = [
        residuals_in_blocks(species, places, residual[is_site], variance[is_site])
        for species, residual, variance in zip(rule.species, residuals, variances, strict=True)
        if variance.any()
    ]
    try:
        return Checks(sums.responses(), maps, _replays(candidate, values, neighbors, seed), rule.palette)
    except InputError as error:  # in a situation that the censuses never show
        return Checks(sums.responses(), maps, [], rule.palette, f"The rule cannot be run at the fitted values. {error}")


def _replays(candidate: Candidate, values: Values, neighbors: Neighbors, seed: int) -> list[Replay]:
    """Runs are measured on just the sites that were seen at each date."""
    census, rule, key = candidate.census, candidate.rule, digest([seed, "replays"])
    species = [state for state in rule.species if (census.codes == rule.code(state)).any()]
    is_seen = census.codes < MISSING
    seen_near = [neighbors.among(row)[row].astype(np.float32) for row in is_seen]

    def measured(states: Iterable[np.ndarray]) -> list[list[tuple[float, float]]]:
        """The cover and the clustering, at each date and of each species."""
        rows = []
        for state, seen, in_view in zip(states, is_seen, seen_near, strict=True):
            present = [seen & (state == rule.code(each)) for each in species]
            rows.append(
                [(each[seen].mean(), morans_i(each[seen], neighbors.among(each)[seen], in_view)) for each in present]
            )
        return rows

    observed = np.array(measured(census.codes))
    runs = np.array(
        [measured(candidate.run_from(0, census.steps, values, seed_of(key, run))) for run in range(REPLAYS)]
    )
    return [
        Replay(state, measure, census.dates, census.steps, observed[:, number, which], runs[:, :, number, which])
        for number, state in enumerate(species)
        for which, measure in enumerate((COVER, CLUSTERING))
    ]
