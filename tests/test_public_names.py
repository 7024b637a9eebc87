"""What editors, type checkers and help() see of the package."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import spatialeco
from spatialeco._annotations import functions_of


def test_type_checkers_are_shown_exactly_the_public_names():
    source = ast.parse(Path(spatialeco.__file__).read_text(encoding="utf-8"))
    (for_checkers,) = [each for each in source.body if isinstance(each, ast.If)]
    homes = {name.asname: line.module for line in for_checkers.body for name in line.names}
    public = [name for name in spatialeco.__all__ if name != "__version__"]
    assert sorted(homes) == sorted(public)
    for name, home in homes.items():
        assert getattr(import_module(home), name) is getattr(spatialeco, name)


def test_annotations_are_types_and_not_text():
    as_text = [
        function.__qualname__
        for name in spatialeco.__all__
        for function in functions_of(getattr(spatialeco, name))
        if any(isinstance(each, str) for each in function.__annotations__.values())
    ]
    assert as_text == []
    assert spatialeco.Equations.solve in functions_of(spatialeco.Equations)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, spatialeco; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "mesa", "pandas"} & set(modules)
