"""spatialeco inspect"""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.tables import print_table
from spatialeco.habitats.files.wording import counted, some_of
from spatialeco.storage import to_json

if TYPE_CHECKING:
    from spatialeco.habitats.files.contents import Contents
    from spatialeco.habitats.habitat import Habitat


@options.habitat_options(options.FROM_FILE)
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A raster, plant coordinates or a network.")],
    settings: dict[str, Any],
    json: options.JsonOption = False,
    picture: options.PictureOption = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Say how a habitat file is read and what it holds, and draw it."""
    options.check_picture(picture, overwrite)
    from spatialeco.cli.sketch import sketch_habitat, sketch_points
    from spatialeco.habitats.build import from_contents, read_quietly
    from spatialeco.habitats.files.contents import Points
    from spatialeco.habitats.settings import resolve

    settings = resolve({"habitat": file.absolute(), **settings}, {})
    contents, report = read_quietly(settings)
    habitat = None
    if "radius" in settings or not isinstance(contents, Points):
        habitat = from_contents(contents, settings)
    facts = _facts(contents, habitat)
    facts.update(read=report.line, notes=report.notes, warnings=report.warnings)
    if json:
        print(to_json(facts, indent=2))
    else:
        _print(file, facts, settings)
        if isinstance(contents, Points):
            print(sketch_points(contents.places))
        elif habitat:
            print(sketch_habitat(habitat))
    if picture:
        from spatialeco.plots.patterns import plot_connectivity, plot_habitat

        if habitat:
            options.write_picture(plot_habitat(habitat, file.name), picture)
        elif isinstance(contents, Points):
            options.write_picture(plot_connectivity(contents.places, facts["by_radius"], file.name), picture)
    elif not json:
        print("Add --picture FILE.png for a full drawing.")


def _facts(contents: "Contents", habitat: "Habitat | None") -> dict[str, Any]:
    """Points with no radius make no habitat yet."""
    from spatialeco.analysis.patterns.connectivity import by_radius, describe
    from spatialeco.habitats.files.contents import Points, Raster
    from spatialeco.habitats.habitat import Lattice

    facts: dict[str, Any] = {"kind": "network"}
    if isinstance(contents, Raster):
        facts = {"kind": "raster", "shape": contents.values.shape, "values": contents.classes()}
        facts["grid"] = asdict(contents.grid) if contents.grid else None
    if isinstance(habitat, Lattice):
        facts["neighbors"] = habitat.stencil.size
    if isinstance(contents, Points):
        facts = {"kind": "points", "sites": len(contents.places), "edges": None, "patches": None, "largest_patch": None}
        if contents.states is not None:
            facts["states"] = dict(Counter(contents.states).most_common())
        if habitat is None:
            facts["by_radius"] = by_radius(contents.places)
    return facts | describe(habitat) if habitat else facts


def _print(file: Path, facts: dict[str, Any], settings: dict[str, Any]) -> None:
    shape = " of {} rows and {} columns".format(*facts["shape"]) if "shape" in facts else ""
    print(f"{file.name}: {facts['kind']}{shape}")
    for note in (facts["read"], *facts["notes"]):
        print(f"  {note}")
    if "values" in facts:
        print(f"  Commonest values: {', '.join(f'{value} ({n:,} cells)' for value, n in facts['values'].items())}.")
        meant = "those given" if "habitat_value" in settings else "all but 0 (see --habitat-value)"
        sides = "wrap" if settings["wrap"] else "do not wrap"
        print(f"  Habitat values are {meant}. A cell has {facts['neighbors']} neighbors; the sides {sides}.")
    if "states" in facts:
        counts = [f"{text or 'blank'} ({count:,})" for text, count in facts["states"].items()]
        print(f"  In the state column (see --label): {some_of(counts)}.")
    for warning in facts["warnings"]:
        print(f"  Warning: {warning}")
    if "by_radius" in facts:
        print(f"\n{facts['sites']:,} points. Choose a --radius from how they join up:")
        rows = facts["by_radius"]
        if rows:
            print_table(list(rows[0]), (row.values() for row in rows))
        return
    print(f"\nSites: {facts['sites']:,}")
    print(f"Edges: {facts['edges']:,}")
    print(f"Patches: {facts['patches']:,}; the largest has {counted(facts['largest_patch'], 'site')}")
    print(f"Isolated sites: {facts['isolated_sites']:,}")
    degrees = f"{facts['lowest_degree']} to {facts['highest_degree']}, {facts['mean_degree']:.2f} on average"
    print(f"Neighbors of a site: {degrees}")
    if "mean_weight" in facts:
        weights = "{lowest_weight:.3g} to {highest_weight:.3g}, {mean_weight:.3g} on average".format(**facts)
        print(f"Their summed weight, which is near.degree: {weights}")
