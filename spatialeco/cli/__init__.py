"""The command line. Commands import what they need when they run, so that --help is instant."""

import sys
import warnings
from typing import Annotated

import typer

from spatialeco._version import __version__
from spatialeco.cli.commands import (
    compare,
    critical,
    export,
    fit,
    inspect,
    list_models,
    ode,
    patterns,
    reproduce,
    run,
    sweep,
    view,
)
from spatialeco.cli.notices import tell_of_compiling, telling_of_files
from spatialeco.errors import InputError

app = typer.Typer(
    help="Simulate spatial ecology: watch patterns live, run experiments, and compare with mean-field models.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command("list")(list_models.list_models)
app.command()(run.run)
app.command()(view.view)
app.command()(export.export)
app.command()(sweep.sweep)
app.command()(sweep.report)
app.command()(critical.critical)
app.command()(fit.fit)
app.command()(ode.ode)
app.command()(compare.compare)
app.command()(inspect.inspect)
app.command()(patterns.patterns)
app.command()(reproduce.reproduce)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"spatialeco {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    pass


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a legacy console has no τ
    warnings.formatwarning = _plain_warning
    tell_of_compiling()
    try:
        with telling_of_files():
            app(prog_name="spatialeco")
    except InputError as error:
        _fail(str(error))
    except MemoryError:
        _fail("Out of memory. Use a smaller size or fewer steps.")
    except OSError as error:
        _fail(
            f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}. Check the path and the disk."
        )


def _plain_warning(message: Warning | str, *place: object, **more: object) -> str:
    """Python would add a line of our source, which says nothing to the user of a command."""
    return f"Warning: {message}\n"


def _fail(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
