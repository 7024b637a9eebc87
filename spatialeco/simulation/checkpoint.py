"""Checkpoints: one .npz with the set-up, the habitat, the state and the counts so far. Nothing is pickled."""

import json
import os
import zipfile
import zlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from spatialeco.errors import InputError
from spatialeco.habitats.adjacency import Adjacency
from spatialeco.habitats.habitat import Graph, Habitat, Lattice, WellMixed
from spatialeco.habitats.weights import DispersalKernel
from spatialeco.rules.variation.courses import Course
from spatialeco.rules.variation.maps import Map
from spatialeco.simulation.workings import Workings
from spatialeco.storage import check_output, check_stamp, replacing, stamp, to_json

_COMMON = "*"  # in place of a species' name: the graph of all others


def write_checkpoint(run: Workings, path: str | os.PathLike[str], overwrite: bool) -> None:
    path, habitat = Path(path), run.habitat
    if path.exists() and not overwrite:
        raise InputError(f"{path} already exists. Choose another name, or pass overwrite=True.")
    check_output(path, overwrite=True, folder=False)
    arrays: dict[str, Any] = {"state": run.state, "counts": run.history.rows, "mask": habitat.mask}
    layout: dict[str, Any] = {"kind": type(habitat).__name__}
    if isinstance(habitat, Graph):
        graphs = {_COMMON: habitat.links, **habitat.own_graphs}
        arrays |= {f"edges {name}": links.edges() for name, links in graphs.items()} | {"places": habitat.places}
        arrays |= {f"weights {name}": links.edge_weights() for name, links in graphs.items()}
        layout["grains"] = {name: links.grain for name, links in graphs.items()}
        layout["names"] = None if habitat.names is None else [_storable(name) for name in habitat.names]
    else:
        layout |= {name: getattr(habitat, name) for name in ("wrap", "neighbors") if hasattr(habitat, name)}
    if isinstance(habitat, Lattice):
        kernel = habitat.kernel and asdict(habitat.kernel)
        layout |= {"radius": habitat.radius, "kernel": kernel, "species_radius": habitat.species_radius}
    parameters = dict(run.world.values)
    for name, value in run.world.values.items():  # it must not rest on any file
        if isinstance(value, Course):
            parameters[name] = replace(value, source=value.table)
        elif isinstance(value, Map):
            parameters[name], arrays[f"map {name}"] = None, run.world.maps[name].reshape(habitat.shape)
    record = stamp("checkpoint") | {
        "model": run.setup.model,
        "preset": run.setup.preset,
        "states": run.setup.rule.states,
        "parameters": parameters,
        "continuous": run.setup.continuous,
        "habitat": layout,
        "seed": run.setup.seed,
        "losses": run.history.losses,
        "steps": run.history.step,
        "stop_when_extinct": [run.setup.rule.states[code] for code in run.watched],
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch, scratch.open("wb") as file:
        kept = {name: array for name, array in arrays.items() if array is not None}
        np.savez_compressed(file, record=to_json(record), **kept)


def read_checkpoint(path: str | os.PathLike[str]) -> tuple[dict[str, Any], Habitat, np.ndarray, np.ndarray]:
    """The record, the habitat, the state and the counts."""
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        record = json.loads(str(arrays["record"]))
        check_stamp(record, "checkpoint", Path(path))
        record["parameters"] |= {name: Map(values) for name, values in _named("map", arrays).items()}
        return record, _habitat(record["habitat"], arrays), arrays["state"], arrays["counts"]
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the path.") from None
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} is damaged or is not a checkpoint. Use a file that Model.save wrote.") from None


def _habitat(layout: dict[str, Any], arrays: dict[str, np.ndarray]) -> Habitat:
    shape, mask = arrays["state"].shape, arrays.get("mask")
    if layout["kind"] == "Lattice":
        kernel = DispersalKernel(**layout["kernel"]) if layout.get("kernel") else None
        reach = layout.get("radius"), kernel, layout.get("species_radius", {})
        return Lattice(shape, mask, layout["wrap"], layout["neighbors"], *reach)
    if layout["kind"] == "WellMixed":
        return WellMixed(shape, mask, layout["neighbors"])
    graphs = {}
    for name, edges in _named("edges", arrays).items():
        graphs[name] = Adjacency.from_edges(arrays["state"].size, edges, arrays.get(f"weights {name}"))
        if graphs[name].grain:
            graphs[name] = replace(graphs[name], grain=layout["grains"][name])
    names = None if layout["names"] is None else [_hashable(name) for name in layout["names"]]
    return Graph(shape, mask, links=graphs.pop(_COMMON), places=arrays.get("places"), names=names, species_links=graphs)


def _named(kind: str, arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name.removeprefix(f"{kind} "): array for name, array in arrays.items() if name.startswith(f"{kind} ")}


def _storable(label: Any) -> Any:
    """Text, numbers and tuples of them keep their type; any other node label becomes text."""
    if isinstance(label, tuple):
        return [_storable(each) for each in label]
    return label if isinstance(label, str | int | float | np.number) else str(label)


def _hashable(label: Any) -> Any:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
