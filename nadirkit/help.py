"""A command's help: plain text, with its flags in groups and an example at the end."""

import inspect
from typing import Any

from typer.core import TyperCommand


class GroupedHelp(TyperCommand):
    """Lists each flag under its panel's name, and the epilog's lines as they were written."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [_metavar(p) for p in self.params if p.param_type_name == "argument"] + ["[FLAGS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": []}
        for parameter in self.params:
            flag: Any = parameter
            if flag.param_type_name == "argument":
                groups["Arguments"].append((flag.metavar, flag.help))
            else:
                names = " / ".join(flag.opts + flag.secondary_opts)
                row = f"{names} {flag.metavar or ''}".strip(), flag.help
                groups.setdefault(flag.rich_help_panel, []).append(row)
        for title, rows in groups.items():
            with formatter.section(title):
                formatter.write_dl(rows, col_max=26)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            for line in inspect.cleandoc(self.epilog or "").splitlines():
                formatter.write(f"  {line}\n")


def _metavar(argument: Any) -> str:
    name = argument.metavar + ("..." if argument.nargs == -1 else "")
    return name if argument.required else f"[{name}]"
