"""Bring what is generated in the docs up to date: python runs/update_docs.py [PAGE.md]...

The tests check that it would change nothing. Each page is run from top to bottom in an empty folder:

    ```python or ```toml whose first line is `# NAME.ext`    is written as that file
    ```python                                                is run
    ```sh                                                    its spatialeco commands are run
    ```output                                                is what the block before it printed
    ```bash                                                  is left alone: it installs, or needs a cluster
    <!-- generated: MODEL or api --> ... <!-- end -->        is written from the declaration

The tutorial and the lessons are also written as notebooks.
"""

import contextlib
import inspect
import io
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import spatialeco
from spatialeco.models.catalog import find_model
from spatialeco.rules.parameters import as_text

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)
GENERATED = re.compile(r"(<!-- generated: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
FILE_NAME = re.compile(r"# ([\w-]+\.\w+)\n")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def model_reference(name: str) -> str:
    model = find_model(name)

    def listed(values: Any) -> str:
        return ", ".join(f"{key} {as_text(value)}" for key, value in values.items())

    parameters = [(f"`{each.name}`", as_text(each.default), each.meaning, each.allowed) for each in model.parameters]
    presets = [
        (f"`{each.name}`", each.description, listed(each.settings), listed(each.start)) for each in model.presets
    ]
    return (
        f"\n## Parameters\n\n{table(['name', 'default', 'meaning', 'range'], parameters)}\n"
        f"## Presets\n\nThe first is the default.\n\n{table(['name', 'what to see', 'sets', 'starts'], presets)}\n"
    )


def api_reference() -> str:
    def entry(name: str, value: Any, indent: str = "") -> str:
        call = ""
        if callable(value) and not (isinstance(value, type) and issubclass(value, Exception)):
            arguments = [
                each.replace(
                    annotation=each.empty,
                    default=... if callable(each.default) and each.default is not each.empty else each.default,
                )
                for each in inspect.signature(value).parameters.values()
                if each.name != "self"
            ]
            call = re.sub("Ellipsis|<factory>", "...", str(inspect.Signature(arguments)))
        summary = " ".join((inspect.getdoc(value) or "").partition("\n\n")[0].split())
        heading = f"{indent}- `{name}{call}`"
        return f"{heading}  \n{indent}  {summary}\n" if summary else f"{heading}\n"

    lines = []
    for name in (name for name in spatialeco.__all__ if name[0] != "_"):
        lines.append(entry(name, value := getattr(spatialeco, name)))
        if name in ("Model", "Equations", "Pattern"):
            ours = [vars(each) for each in reversed(value.__mro__) if each.__module__.startswith("spatialeco")]
            members = dict.fromkeys(member for each in ours for member in each if member[0] != "_")
            lines += [entry(f".{member}", getattr(value, member), "  ") for member in members]
    return "\n" + "".join(lines) + "\n"


def run_command(line: str) -> str:
    words = shlex.split(line, comments=True)
    if words[1] != "view":
        return subprocess.run([sys.executable, "-m", *words], stdout=subprocess.PIPE, text=True, check=True).stdout
    arguments = [sys.executable, "-m", *words, "--no-browser", "--port", "0"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout and any("The page is at" in each for each in server.stdout), line
        server.kill()
    return ""


def refreshed(page: Path) -> str:
    """The page's text, with its generated parts and the outputs of its code as they are now."""
    names: dict[str, Any] = {"__name__": "__docs__"}
    printed = ""

    def run(block: re.Match[str]) -> str:
        nonlocal printed
        kind, code = block.groups()
        if kind == "output":
            return f"```output\n{re.sub(' +$', '', printed, flags=re.MULTILINE)}```\n"
        if named := FILE_NAME.match(code):
            Path(named[1]).write_text(code.partition("\n")[2], encoding="utf-8")
        elif kind == "python":
            with (
                contextlib.redirect_stdout(io.StringIO()) as caught,
                warnings.catch_warnings(action="error", category=UserWarning),
            ):
                exec(compile(code, page, "exec"), names)
            printed = caught.getvalue()
        elif kind == "sh":
            printed = "".join(map(run_command, code.replace("\\\n", "").splitlines()))
        return block[0]

    def generate(part: re.Match[str]) -> str:
        return part[1] + (api_reference() if part[2] == "api" else model_reference(part[2])) + part[3]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(ROOT / "runs", "runs")
        return BLOCK.sub(run, GENERATED.sub(generate, page.read_text(encoding="utf-8")))


def has_notebook(page: Path) -> bool:
    return page.stem == "tutorial" or page.parent.name == "lessons"


def notebook(text: str) -> str:
    """Outputs are left out, for the reader to make."""
    cells: list[tuple[str, str]] = [("markdown", "")]
    for number, part in enumerate(re.split(r"^(```\w+\n.*?^```\n)", text, flags=re.MULTILINE | re.DOTALL)):
        kind, _, code = part.removeprefix("```").removesuffix("```\n").partition("\n") if number % 2 else ("", "", "")
        if named := FILE_NAME.match(code):
            cells.append(("code", f"%%writefile {named[1]}\n" + code.partition("\n")[2]))
        elif kind == "python":
            cells.append(("code", code))
        elif kind != "output":
            cells.append(("markdown", (cells.pop()[1] if cells[-1][0] == "markdown" else "") + part))
    listed = [
        {"cell_type": kind, "id": f"cell-{number}", "metadata": {}, "source": source.strip().splitlines(keepends=True)}
        | ({"execution_count": None, "outputs": []} if kind == "code" else {})
        for number, (kind, source) in enumerate(cells)
        if source.strip()
    ]
    kernel = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    whole = {"cells": listed, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    for path in [Path(each).absolute() for each in sys.argv[1:]] or PAGES:
        print(path.relative_to(ROOT), flush=True)
        path.write_text(text := refreshed(path), encoding="utf-8")
        if has_notebook(path):
            path.with_suffix(".ipynb").write_text(notebook(text), encoding="utf-8")
