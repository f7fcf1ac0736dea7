"""What a program can rely on: names, parameters, attributes, flags and JSON keys."""

import inspect
import json
import shlex

import typer
from typer.testing import CliRunner

from nadirkit.app import app

PACKAGES = ("sfr", "uc", "verification", "figures")
#: Between them they reach every JSON key. Each runs in a copy of this folder.
COMMANDS = (
    "study case --loads held --window 2 --lookahead 1 --out run --resume",
    "study case --loads held --step-mw 900",
    "study missing",
    "schedule case --method none",
    "replay case run/baseline_schedule.csv --loads held --set A.ramp_up_mw_per_h=1",
    "nadir case --step-mw 150 --trip C@1 --loads held",
    "nadir case --find loss --rank --model sfr --measured measured.csv",
    "sweep case --vary step_mw=5,10 --model sfr",
    "sweep case --vary wind_share=0.05 --method none --loads held",
    "figures table1",
    "validate six-bus --commitments 2",
    "convert case copy",
)


def parameters(function):
    """Each as [name, whether it may go by position, whether it is required]."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception with no constructor of its own
        return []
    named = (p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
    return [[p.name, p.kind != p.KEYWORD_ONLY, p.default is p.empty] for p in named]


def attributes(cls):
    """The public fields, properties and methods that the project gives a class."""
    own = (base for base in cls.__mro__ if base.__module__.split(".")[0] in PACKAGES)
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def flags():
    """Each command's arguments in order, then its flags."""
    return {
        name: [p.metavar for p in command.params if p.param_type_name == "argument"]
        + [text for p in command.params for text in p.opts + p.secondary_opts if text[0] == "-"]
        for name, command in typer.main.get_command(app).commands.items()
    }


def answer(line):
    """A command's exit code, and the paths of its JSON keys."""
    result = CliRunner().invoke(app, [*shlex.split(line), "--json"])
    return result.exit_code, sorted(set(_paths(json.loads(result.stdout))))


def _paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _paths(item, f"{prefix}{key}.")
