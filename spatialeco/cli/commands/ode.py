"""spatialeco ode"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spatialeco.cli import options
from spatialeco.cli.options import text
from spatialeco.cli.tables import print_frame, print_table
from spatialeco.errors import InputError, brief
from spatialeco.rules.parameters import Parameter, as_text
from spatialeco.storage import check_output

if TYPE_CHECKING:
    from spatialeco.equations.equations import Equations

RANGE = "NAME=FROM:TO[:N]"
_COUNT = Parameter("N in a range", 2, low=2, high=5000, whole=True)
_MOST_ROWS = 24
_SETTINGS = (
    "course",
    "continuous",
    "neighbors",
    "radius",
    "kernel",
    "kernel_scale",
    "kernel_power",
    "map",
    "habitat",
    "size",
)


@options.habitat_options({name: (options.OF_A_RUN | options.GENERATED | options.FROM_FILE)[name] for name in _SETTINGS})
def ode(
    model: options.ModelArgument,
    settings: dict[str, Any],
    preset: options.PresetOption = None,
    set_: options.SetOption = None,
    start: Annotated[list[str] | None, text("VARIABLE=VALUE", "Change the start. Repeatable.")] = None,
    until: Annotated[str | None, text("T", "The last time. [default: the model's]")] = None,
    every: Annotated[str | None, text("DT", "The time between rows. [default: 1000 to 10,000 rows]")] = None,
    approximation: Annotated[
        str | None, text("KIND", "For an automaton: ode, mean-field or pair. [default: ode]")
    ] = None,
    tolerance: Annotated[str, text("R", "The relative error of a step. [default: 1e-10]")] = "1e-10",
    seed: options.SeedOption = None,
    verdict: Annotated[bool, typer.Option(help="Say whether it ends at a point, on a cycle or in chaos.")] = True,
    equilibria: Annotated[bool, typer.Option("--equilibria", help="List equilibria and their eigenvalues.")] = False,
    orbits: Annotated[str | None, text(RANGE, "An orbit diagram along a parameter.")] = None,
    bifurcations: Annotated[
        str | None, text(RANGE, "Branches of equilibria along a parameter, and cycles if there are two variables.")
    ] = None,
    basins: Annotated[
        list[str] | None, text(RANGE, "Basins of attraction over a variable's start. Once or twice.")
    ] = None,
    regimes: Annotated[
        list[str] | None, text(RANGE, "Count stable equilibria over a parameter. Once or twice.")
    ] = None,
    variable: Annotated[str | None, text("NAME", "The variable whose peaks are counted.")] = None,
    out: options.OutOption = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Solve and analyze equations: a system, or those derived from an automaton."""
    scans = {
        "orbits": _ranges("--orbits", [orbits] if orbits else [], 120),
        "bifurcations": _ranges("--bifurcations", [bifurcations] if bifurcations else [], 81),
        "basins": _ranges("--basins", basins or [], 16),
        "regimes": _ranges("--regimes", regimes or [], 30),
    }
    if out:
        check_output(out, overwrite)
    elif asked := [name for name in ("orbits", "basins", "regimes") if scans[name]]:
        raise InputError(f"--{asked[0]} writes a table and a figure. Add --out DIR.")
    from spatialeco.equations.equations import Equations

    given: dict[str, Any] = options.given(set_, settings) | {"rng": seed}
    equations = Equations(model, preset, start=options.pairs("--start", start), approximation=approximation, **given)
    for name, ranges in scans.items():  # every range is checked before any work
        for key, values in ranges.items():
            for end in values[0], values[-1]:
                if name == "basins":
                    equations.replace(start={key: end})
                else:
                    changed = equations.replace(**{key: end})
                    if name in ("bifurcations", "regimes") and len(ranges) == 1:
                        changed.form.check_steady("equilibria")
    if equilibria:
        equations.form.check_steady("equilibria")
    if variable:
        equations.form.index(variable)
    series = equations.solve(until, every, tolerance)  # type: ignore[arg-type]
    seeded = f", seed {equations.seed}" if equations.form.is_random else ""
    print(f"{equations.model.name}, preset {equations.preset}{seeded}, to time {series.index[-1]:g}:")
    ends = series.agg(["min", "max"]).T.assign(last=series.iloc[-1]).head(_MOST_ROWS)
    print_table(["variable", "lowest", "highest", "last"], ends.itertuples())
    if facts := equations.facts:
        print("  " + ", ".join(f"{name} {as_text(value)}" for name, value in facts.items()))
    if out:
        from spatialeco.experiments.run_folder import save_solution

        save_solution(equations, series, float(tolerance), out)
    if verdict:
        _print_verdict(equations, variable)
    if equilibria:
        _print_equilibria(equations, out)
    for name, ranges in scans.items():
        if ranges:
            _scan(equations, name, ranges, variable, out)
    print(f"\nWrote the results to {out}" if out else "\nAdd --out DIR to keep the series and a figure.")


def _ranges(flag: str, items: list[str], usual_count: int) -> dict[str, list[float]]:
    ranges = {}
    for name, span in options.pairs(flag, items).items():
        parts = span.split(":")
        if len(parts) not in (2, 3) or len(items) > 2:
            raise InputError(f"{flag} takes one or two of {RANGE}, as in F=1:2.5, not {brief(' '.join(items))}.")
        low, high = (Parameter(f"Each end of {name}", 0, low=-float("inf")).read(each) for each in parts[:2])
        count = _COUNT.read(parts[2]) if len(parts) == 3 else usual_count
        ranges[name] = [float(f"{low + (high - low) * index / (count - 1):.12g}") for index in range(count)]
    return ranges


def _print_verdict(equations: "Equations", variable: str | None) -> None:
    from spatialeco.analysis.dynamics.chaos import attractor

    try:
        found = attractor(equations, variable)
    except InputError as error:
        print(f"\nIn the long run: undecided. {error}")
        return
    zero_one = "" if found.verdict == "point" else f"; 0-1 test {found.zero_one:.2f}"
    print(f"\nIn the long run: {found}.\n  Largest Lyapunov exponent {found.lyapunov:.2g}{zero_one}.")


def _print_equilibria(equations: "Equations", out: Path | None) -> None:
    from spatialeco.analysis.dynamics.equilibria import equilibria
    from spatialeco.experiments.run_folder import write_table

    found = equilibria(equations)
    print(f"\nEquilibria found: {len(found)}")
    header = [*equations.variables, "stability", "eigenvalues"]

    def rows(digits: int, most: int | None = None) -> list[list[Any]]:
        listed = (
            " ".join(f"{each if each.imag else each.real:.{digits}g}" for each in rest.eigenvalues[:most])
            for rest in found
        )
        return [[*rest.values.values(), rest.stability, f"({each})"] for rest, each in zip(found, listed, strict=True)]

    print_table(header, rows(3, 4))
    if out:
        write_table(out / "equilibria.csv", header, rows(8))


def _scan(equations: "Equations", name: str, ranges: dict[str, Any], variable: str | None, out: Path | None) -> None:
    from spatialeco.analysis.dynamics import scans
    from spatialeco.analysis.dynamics.bifurcations import bifurcations
    from spatialeco.experiments.run_folder import write_frame
    from spatialeco.plots import scans as plots
    from spatialeco.plots.style import save

    parameter, values = next(iter(ranges.items()))
    if name == "bifurcations":
        found = bifurcations(equations, parameter, values)
        print(f"\nBifurcations along {parameter}: {len(found.events)}")
        print_frame(found.events)
        tables = {name: found.events, "branches": found.equilibria, "cycles": found.cycles}
        figure = plots.plot_bifurcations(found)
    elif name == "orbits":
        tables = {name: scans.orbit_diagram(equations, parameter, values, variable)}
        figure = plots.plot_orbits(tables[name])
    elif name == "basins":
        table = scans.basins(equations, ranges)
        tables = {name: table}
        print("\nAttractors:")
        print_frame(table.value_counts(["attractor", "description"], sort=False).reset_index(name="starts"))
        figure = plots.plot_classes(table, list(ranges), plots.basin_names(table))
    else:
        table = scans.regimes(equations, ranges)
        tables = {name: table}
        figure = plots.plot_classes(table, list(ranges), plots.regime_names(table))
    if out:
        save(figure, out / f"{name}.png")
        for stem, each in tables.items():
            write_frame(out / f"{stem}.csv", each)
