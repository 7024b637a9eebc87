"""Describes what the package offers to users' programs. surface-1.json is this description of the first release."""

import hashlib
import inspect

import networkx as nx
import numpy as np
import typer.main

import spatialeco
from spatialeco.cli import app
from tests.support import FOREST, ROCK_PAPER_SCISSORS

AUTOMATA = ["predator-prey", "coffee", "ants"]
SYSTEMS = ["ghost", "food-web", "mutualism"]


def arguments(function):
    """A row of name, kind and default for each."""

    def default(argument):
        if argument.default is argument.empty:
            return "required"
        return "a function" if callable(argument.default) else repr(argument.default)

    return [[each.name, each.kind.name, default(each)] for each in inspect.signature(function).parameters.values()]


def members(thing):
    """Those of a class or an object that come from this package, with the arguments of each method."""
    kind = thing if isinstance(thing, type) else type(thing)
    found = {}
    for ancestor in kind.__mro__:
        if ancestor.__module__.startswith("spatialeco"):
            for name in [*vars(ancestor), *inspect.get_annotations(ancestor)]:
                member = getattr(kind, name, None)
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                found[name] = arguments(member) if is_method else None
    return {name: found[name] for name in sorted(found) if not name.startswith("_")}


def public_names():
    described = {}
    for name in spatialeco.__all__:
        value = getattr(spatialeco, name)
        takes_arguments = callable(value) and name != "InputError"
        described[name] = {
            "arguments": arguments(value) if takes_arguments else None,
            "members": members(value) if isinstance(value, type) else {},
        }
    return described


def commands():
    """Each command's flags, and the names of its plain arguments."""
    group = typer.main.get_command(app)
    return {
        name: sorted(flag for option in command.params for flag in [*option.opts, *option.secondary_opts])
        for name, command in {"": group, **group.commands}.items()
    }


def declarations():
    """Each built-in model's presets, as the values that they give. The first is the default."""
    described = {}
    for name in AUTOMATA + SYSTEMS:
        declared = spatialeco.Equations(name).model
        described[name] = {
            preset.name: {key: repr(value) for key, value in declared.values(preset.name).items()}
            for preset in declared.presets
        }
    return described


PLANTS = np.random.RandomState(1).random_sample((300, 2)) * 10
ISLANDS = np.random.RandomState(2).random_sample((30, 41)) > 0.3
RUNS = {
    "predator-prey on a lattice": ("predator-prey", "coexistence", {"size": (37, 53)}),
    "predator-prey, 4 neighbors, edges": ("predator-prey", "waves", {"size": 40, "neighbors": 4, "wrap": False}),
    "predator-prey, well-mixed": ("predator-prey", "coexistence", {"size": 40, "habitat": "well-mixed"}),
    "predator-prey on a network": ("predator-prey", "coexistence", {"habitat": nx.circulant_graph(500, [1, 2, 7, 30])}),
    "coffee with flights": ("coffee", "tau", {"size": 60, "tau": 7}),
    "coffee as printed": ("coffee", "paper", {"size": 60}),
    "coffee on clusters": ("coffee", "clustered", {"size": 60}),
    "coffee on a clustered small world": ("coffee", "no-ants", {"size": 60, "habitat": "clustered-small-world"}),
    "coffee on plants": ("coffee", "tau", {"habitat": PLANTS, "radius": 1, "species_radius": {"beetle": 3}}),
    "ants at two scales": ("ants", "two-scales", {"size": 90}),
    "ants in spirals, on a raster": ("ants", "spirals", {"habitat": ISLANDS}),
    "ants with random flies, small world": ("ants", "turing", {"habitat": "small-world", "random_arrival": True}),
    "ants with no flies": ("ants", "no-phorids", {"size": 30}),
    "a rule that reads the cover": (FOREST, None, {"size": 40}),
    "a rule with no empty state, as agents": (ROCK_PAPER_SCISSORS, None, {"size": 8, "engine": "agents"}),
}


def trajectory(name):
    """A digest of every count, and of the last state."""
    model, preset, settings = RUNS[name]
    run = spatialeco.Model(model, preset, rng=2018, **settings)
    counts = run.advance(80)
    return hashlib.sha256(counts.astype("<i8").tobytes() + run.state.tobytes()).hexdigest()[:16]


def solution(name):
    return spatialeco.Equations(name, rng=1).solve(20, 20).iloc[-1].tolist()


def returned_objects():
    """One of each kind that a public function returns or a public class holds."""
    model = spatialeco.Model("predator-prey", size=20, rng=1)
    equations = spatialeco.Equations("food-web", "rosenzweig-macarthur")
    times = {"model": "coffee", "size": 20, "replicates": 5, "stop_when_extinct": "wasp", "vary": {"tau": [1, 2, 3]}}
    fit = spatialeco.fit_threshold(spatialeco.sweep(times, workers=1))
    pattern = spatialeco.Pattern(model, "prey")
    return {
        "Model": model,
        "Rule": model.rule,
        "Site": next(iter(spatialeco.Model("predator-prey", size=3, engine="agents").agents)),
        "Equations": equations,
        "Pattern": pattern,
        "size_laws": pattern.size_laws()[0],
        "make_habitat": spatialeco.make_habitat(size=5),
        "make_habitat of a graph": spatialeco.make_habitat(nx.path_graph(3)),
        "equilibria": spatialeco.equilibria(equations)[0],
        "attractor": spatialeco.attractor(equations),
        "bifurcations": spatialeco.bifurcations(equations, "K", [1, 1.1]),
        "compare": spatialeco.compare("predator-prey", size=5, steps=2, replicates=1),
        "fit_threshold": fit,
        "an estimate": fit.critical,
        "watch": spatialeco.watch(model),
    }
