"""The `nadirkit` command."""

import inspect
from typing import Annotated

import typer

from nadirkit import terminal
from nadirkit.command import command
from nadirkit.commands import convert, figures, nadir, replay, schedule, study, sweep, validate
from nadirkit.help import GroupedHelp

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    epilog="Try: nadirkit study island\n\n"
    "Exit codes: 0 done, 1 insecure, 2 bad input, 3 no schedule.",
)
for function in (
    study.study,
    schedule.schedule,
    replay.replay,
    nadir.nadir,
    sweep.sweep,
    figures.figures,
    validate.validate,
    convert.convert,
):
    about, _, examples = (inspect.getdoc(function) or "").partition("Examples:")
    app.command(cls=GroupedHelp, help=about, epilog=examples)(command(function))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        terminal.say(f"nadirkit {version('nadirkit')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Frequency nadirs, and unit commitment that holds them in a multi-machine simulator."""


def main() -> None:
    """Run the command line."""
    app(prog_name="nadirkit")
