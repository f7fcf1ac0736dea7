"""Running commands in this process."""

import json
import shlex

from typer.testing import CliRunner

from nadirkit.app import app


def run(line, *paths):
    return CliRunner().invoke(app, [*shlex.split(line), *map(str, paths)])


def document(line, *paths):
    result = run(line, *paths, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def refusal(line, *paths):
    result = run(line, *paths)
    assert result.exit_code == 2, result.output
    return result.stderr
