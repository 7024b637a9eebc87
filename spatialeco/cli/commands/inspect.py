"""spatialeco inspect"""

from pathlib import Path
from typing import Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.tables import print_table
from spatialeco.storage import to_json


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
    from spatialeco.analysis.patterns.connectivity import by_radius, describe
    from spatialeco.habitats.build import build, read_contents
    from spatialeco.habitats.files.contents import Points, Raster
    from spatialeco.habitats.settings import resolve

    settings = resolve({"habitat": file.absolute(), **settings}, {})
    contents, notes = read_contents(settings)
    kind = "raster" if isinstance(contents, Raster) else "points" if isinstance(contents, Points) else "network"
    facts: dict[str, Any] = {"kind": kind, "notes": notes}
    if isinstance(contents, Raster):
        facts |= {"shape": contents.values.shape, "values": contents.classes()}
    if isinstance(contents, Points) and "radius" not in settings:
        habitat = None
        facts |= {"sites": len(contents.places), "edges": None, "patches": None, "largest_patch": None}
        facts["by_radius"] = by_radius(contents.places)
    else:
        habitat = build(settings, 0).habitat
        facts |= describe(habitat)
    if json:
        print(to_json(facts, indent=2))
    else:
        _print(file, facts, settings)
        _sketch(contents.places if isinstance(contents, Points) else habitat)
    if picture:
        from spatialeco.plots.patterns import plot_connectivity, plot_habitat

        if habitat:
            options.write_picture(plot_habitat(habitat, file.name), picture)
        elif isinstance(contents, Points):
            options.write_picture(plot_connectivity(contents.places, facts["by_radius"], file.name), picture)
    elif not json:
        print("Add --picture FILE.png for a full drawing.")


def _print(file: Path, facts: dict[str, Any], settings: dict[str, Any]) -> None:
    shape = " of {} rows and {} columns".format(*facts["shape"]) if "shape" in facts else ""
    print(f"{file.name}: {facts['kind']}{shape}")
    for note in facts["notes"]:
        print(f"  {note}")
    if "values" in facts:
        print(f"  Commonest values: {', '.join(f'{value} ({n:,} cells)' for value, n in facts['values'].items())}.")
        meant = "those given" if "habitat_value" in settings else "all but 0 (see --habitat-value)"
        sides = "wrap" if settings["wrap"] else "do not wrap"
        print(f"  Habitat values are {meant}. A cell has {settings['neighbors']} neighbors; the sides {sides}.")
    if "by_radius" in facts:
        print(f"\n{facts['sites']:,} points. Choose a --radius from how they join up:")
        if rows := facts["by_radius"]:
            print_table(list(rows[0]), (row.values() for row in rows))
        return
    print(
        "\nSites: {sites:,}\nEdges: {edges:,}\nPatches: {patches:,}; the largest has {largest_patch:,} sites\n"
        "Isolated sites: {isolated_sites:,}\nNeighbors of a site: {lowest_degree} to {highest_degree}, "
        "{mean_degree:.2f} on average".format(**facts)
    )


def _sketch(source: Any, width: int = 64, height: int = 20) -> None:
    """A habitat or points in characters, which are twice as high as wide."""
    import numpy as np

    if not isinstance(source, np.ndarray) and len(source.shape) == 2:
        every = max(source.shape) // 1000 + 1
        inside = np.ones(source.shape, bool) if source.mask is None else source.mask
        weights = inside[::every, ::every]
        down, right = np.indices(weights.shape).reshape(2, -1)
    else:
        places = source if isinstance(source, np.ndarray) else source.positions
        down, right, weights = -places[:, 1], places[:, 0], None
    cell = max(np.ptp(right) / width, np.ptp(down) / 2 / height) or 1
    bins = [max(1, round(np.ptp(down) / 2 / cell)), max(1, round(np.ptp(right) / cell))]
    if weights is None:
        density = np.histogram2d(down, right, bins)[0]
        density = np.sqrt(density / density.max())
    else:
        bins = np.minimum(bins, weights.shape).clip(np.minimum(weights.shape, [height, 1])).tolist()
        density = np.histogram2d(down, right, bins, weights=weights.ravel())[0] / np.histogram2d(down, right, bins)[0]
    edge = "  +" + "-" * bins[1] + "+"
    lines = ["  |" + "".join(" .:o#"[shade] for shade in row) + "|" for row in np.ceil(4 * density).astype(int)]
    print("", edge, *lines, edge, sep="\n")
