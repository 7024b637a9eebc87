"""Building a sweep's habitats and laying its maps beforehand, so that a fault shows before any work."""

from collections.abc import Hashable, Mapping
from typing import Any

from spatialeco.habitats.build import build, lattice_of, read_contents
from spatialeco.habitats.landscapes import lay
from spatialeco.habitats.settings import FILE_OPTIONS, is_generated
from spatialeco.rules.variation.maps import Map, OverSpace
from spatialeco.simulation.setup import Setup
from spatialeco.simulation.start import starting_state

_MOST_TO_BUILD = 50  # and beyond those, one for each map's source


class HabitatTrial:
    def __init__(self) -> None:
        self._built: set[Hashable] = set()
        self._sources: set[str] = set()
        self._told: set[str] = set()

    def try_out(self, setup: Setup) -> None:
        habitat = setup.habitat
        maps = {name: value for name, value in setup.values.items() if isinstance(value, OverSpace)}
        if is_generated(habitat["habitat"]):
            if habitat["habitat"] != "well-mixed":  # a lattice with no mask costs nothing
                for state in lattice_of(habitat["size"], None, habitat).species_radius:
                    setup.rule.code(state)
            if isinstance(setup.start, Mapping) and not maps and "kernel" not in habitat:
                return
        sources = {each.source_text() for each in maps.values() if isinstance(each, Map)}
        key = repr([habitat, setup.preset]), *maps.items()
        if not sources <= self._sources or (key not in self._built and len(self._built) < _MOST_TO_BUILD):
            self._built.add(key)
            self._sources |= sources
            _build(setup)
        self._tell_of_the_file(habitat)

    def _tell_of_the_file(self, habitat: Mapping[str, Any]) -> None:
        """Only the first habitats are built, but every file's warnings are given."""
        if not isinstance(habitat["habitat"], str) or is_generated(habitat["habitat"]):
            return
        key = repr([habitat.get(name) for name in ("habitat", "habitat_value", "label", *FILE_OPTIONS)])
        if key not in self._told:
            self._told.add(key)
            read_contents(habitat)


def _build(setup: Setup) -> None:
    built = build(setup.habitat, 0)
    for state in built.habitat.own_graphs:
        setup.rule.code(state)
    starting_state(setup.rule, setup.start, built, 0)
    for parameter in setup.rule.parameters:
        if isinstance(value := setup.values[parameter.name], OverSpace):
            lay(value, parameter, built, setup.habitat, 0)
