"""The statistics of where one kind of site lies in a habitat."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialeco.analysis.patterns import spirals, waves
from spatialeco.analysis.patterns.geometry import edges_of
from spatialeco.analysis.patterns.patches import Patches, find_patches
from spatialeco.analysis.patterns.size_laws import SizeLaw, fit_size_laws
from spatialeco.analysis.patterns.snapshot import Snapshot, of_raster, of_run
from spatialeco.errors import InputError, unknown
from spatialeco.habitats.habitat import Lattice, WellMixed
from spatialeco.rules.parameters import Parameter, read_seed
from spatialeco.simulation.simulation import Simulation

if TYPE_CHECKING:
    import pandas as pd

STATISTICS = {
    "cover": "the share of sites that are chosen",
    "patches": "the number of patches",
    "largest_patch": "the sites in the largest patch",
    "spanning": "1 if a patch joins opposite sides, or goes right round a torus",
    "patch_exponent": "the exponent of a power law fitted to the patch sizes",
    "morans_i": "the correlation between neighbors",
    "clustering": "how many times likelier two neighbors are both chosen than by chance",
    "length": "the wavelength, in cells, that holds the most variance",
    "turnover": "the share of sites that change state in the next step",
    "spiral_cores": "the number of points around which three states turn",
}
# Those of a table, unless others are asked for. Programs rely on them, so a new statistic is not added here.
USUAL = (
    *("cover", "patches", "largest_patch", "spanning", "patch_exponent"),
    *("morans_i", "clustering", "length", "turnover", "spiral_cores"),
)
OF_WHOLE_MAP = ("turnover", "spiral_cores")
SHUFFLES = Parameter("shuffles", 0, whole=True, high=10_000)
SMALLEST = Parameter("smallest", 1, whole=True, low=1)
_NO_SITE = np.uint8(3)  # more than any two sites sum to


class Pattern:
    """A snapshot of a model or a raster (a file or an array), with some of its sites chosen.

    state: the chosen state or states of a model (default: all species), or values of a raster (all but 0).
    later: for a raster's turnover, the same place at a later time.
    settings: for a raster, `wrap`, `neighbors`, `radius`, the kernel and the options for reading a file.

    A statistic that has no meaning here, such as the length of a pattern on a graph, is NaN.

    >>> stripes = Pattern(np.tile([1, 1, 1, 0, 0, 0], (24, 4)), wrap=True)
    >>> stripes.statistic("patches"), round(stripes.statistic("length"))
    (4.0, 6)
    """

    def __init__(self, source: Any, state: Any = None, *, later: Any = None, **settings: Any) -> None:
        if isinstance(source, Snapshot):
            self.snapshot = source
        elif not isinstance(source, Simulation):
            self.snapshot = of_raster(source, state, later, settings)
        elif settings or later is not None:
            raise InputError("A model has its own habitat and future. Leave out the settings that are for rasters.")
        else:
            self.snapshot = of_run(source, state)
        self.chosen = self.snapshot.chosen

    @cached_property
    def _patches(self) -> Patches | None:
        if isinstance(self.snapshot.habitat, WellMixed):
            return None
        return find_patches(self.snapshot.habitat, self.chosen)

    @cached_property
    def _spectrum(self) -> waves.Spectrum | None:
        return waves.Spectrum(self.snapshot.habitat, self.chosen) if self.chosen.ndim == 2 else None

    @cached_property
    def _next(self) -> np.ndarray | None:
        return self.snapshot.later()

    @cached_property
    def _pairs(self) -> np.ndarray:
        """The shares of edges with none, one and both of their ends chosen. An edge counts by its weight."""
        habitat = self.snapshot.habitat
        marks = self.chosen.view(np.uint8)
        if habitat.mask is not None:
            marks = np.where(habitat.mask, marks, _NO_SITE)
        edges = np.zeros(3)
        if isinstance(habitat, Lattice):
            for each in edges_of(habitat):
                sums = marks[each.here] + marks[each.there]
                edges += [each.weight * np.count_nonzero(sums == chosen) for chosen in range(3)]
        else:
            links = habitat.adjacency
            edges += np.bincount(marks.ravel()[links.edges()].sum(axis=1, dtype=int), links.edge_weights(), 3)[:3]
        return edges / (edges.sum() or math.nan)

    @property
    def patch_sizes(self) -> np.ndarray:
        """In sites, the largest first."""
        return np.sort(self._patches.sizes)[::-1] if self._patches else np.empty(0, int)

    @property
    def lengths(self) -> list[float]:
        """The wavelength of each clear peak of the spectrum, the strongest first."""
        return self._spectrum.lengths() if self._spectrum else []

    @property
    def spectrum(self) -> pd.DataFrame:
        """The radial power spectrum. Frequency is in cycles a cell, and a shuffled map has power 1."""
        import pandas as pd

        frequency, power = self._spectrum.radial() if self._spectrum else (np.empty(0), np.empty(0))
        return pd.DataFrame({"frequency": frequency, "power": power})

    @property
    def cores(self) -> np.ndarray | None:
        """The row and column of each spiral core; None unless three states lie on a grid."""
        snapshot = self.snapshot
        if not snapshot.three or snapshot.state.ndim != 2:
            return None
        return spirals.cores(snapshot.habitat, snapshot.state, snapshot.three)

    def _may_turn(self) -> bool:
        """Whether the three states chase each other. Only the next state can make that sure."""
        snapshot = self.snapshot
        if self._next is not None:
            return spirals.go_round(self._inside(snapshot.state), self._inside(self._next), snapshot.three)
        if spirals.cannot_be_waves(snapshot.habitat, snapshot.state, snapshot.three):
            return False
        warnings.warn(
            "One map cannot show that its states turn, so spiral_cores may count the corners of a mosaic. "
            "To be sure, measure a model, or give a later raster.",
            stacklevel=3,
        )
        return True

    def size_laws(self, smallest: int = 1) -> list[SizeLaw]:
        """The laws fitted to the patches of `smallest` sites or more, the best first."""
        return fit_size_laws(self.patch_sizes, SMALLEST.read(smallest))

    def statistic(self, name: str) -> float:
        if name not in STATISTICS:
            raise unknown("statistic", name, STATISTICS)
        value = self._measure(name)
        return math.nan if value is None else float(value)

    def _measure(self, name: str) -> float | None:
        cover = float(np.count_nonzero(self.chosen) / self.snapshot.habitat.sites)
        match name:
            case "cover":
                return cover
            case "patches" if self._patches:
                return len(self._patches.sizes)
            case "largest_patch" if self._patches:
                return self._patches.sizes.max(initial=0)
            case "spanning" if self._patches:
                return self._patches.spanning
            case "patch_exponent":
                return next((each.exponent for each in self.size_laws() if each.law == "power law"), None)
            case "morans_i" if 0 < cover < 1:
                products = cover**2, -cover * (1 - cover), (1 - cover) ** 2
                return float(self._pairs @ products) / (cover * (1 - cover))
            case "clustering" if cover:
                _, _, both_chosen = self._pairs
                return both_chosen / cover**2
            case "length":
                return next(iter(self.lengths), None)
            case "turnover" if self._next is not None:
                return self._inside(self._next != self.snapshot.state).mean()
            case "spiral_cores":
                cores = self.cores
                return None if cores is None else len(cores)
        return None

    def shuffled(self, rng: int | Sequence[int] | np.random.Generator = 0) -> Pattern:
        """The same states, dealt at random to the same sites."""
        sites = self.snapshot.habitat.site_numbers
        dealt = np.random.default_rng(rng).permutation(sites)
        state, chosen = self.snapshot.state.copy(), self.chosen.copy()
        for new, old in ((state, self.snapshot.state), (chosen, self.chosen)):
            new.ravel()[sites] = old.ravel()[dealt]
        return Pattern(replace(self.snapshot, state=state, chosen=chosen, later=lambda: self._next))

    def table(self, shuffles: int = 0, rng: int = 0, statistics: Sequence[str] = USUAL) -> pd.DataFrame:
        """Each statistic's value and, with `shuffles`, the shuffled maps' mean, middle 95% and two-sided p.

        Unless it is asked for by name, `spiral_cores` is NaN where the three states meet but do not turn.
        """
        import pandas as pd

        table = pd.DataFrame({"value": map(self.statistic, statistics)}, pd.Index(statistics, name="statistic"))
        if statistics is USUAL and table.value["spiral_cores"] > 0 and not self._may_turn():
            table.loc["spiral_cores", "value"] = math.nan
        count = SHUFFLES.read(shuffles)
        if count:
            random = np.random.default_rng(read_seed(rng))
            others = (self.shuffled(random) for _ in range(count))
            null = pd.DataFrame([[each.statistic(name) for name in statistics] for each in others], columns=table.index)
            table = _with_null(table, null)
        return table

    def _inside(self, values: np.ndarray) -> np.ndarray:
        return values if self.snapshot.habitat.mask is None else values[self.snapshot.habitat.mask]


def _with_null(table: pd.DataFrame, null: pd.DataFrame) -> pd.DataFrame:
    """`null` has a row for each shuffle."""
    beyond = np.minimum(null.ge(table.value).sum(), null.le(table.value).sum())
    table = table.assign(null_mean=null.mean(), null_low=null.quantile(0.025), null_high=null.quantile(0.975))
    table["p"] = np.minimum(1, 2 * (beyond + 1) / (null.count() + 1))
    table.loc[table.value.isna() | table.null_mean.isna(), "p"] = math.nan
    return table
