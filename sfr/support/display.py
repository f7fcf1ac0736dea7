"""How a result shows itself at a Python prompt and in a notebook."""

import html
import textwrap
from collections.abc import Mapping

from sfr.support.output import printable

_MOST_CHARACTERS = 100  # of one fact


class Displayed:
    """Gives a result a short `repr` and an HTML table. A dataclass needs ``repr=False``.

    Examples
    --------
    >>> class Loss(Displayed):
    ...     def _summary(self):
    ...         return "Loss of G1", {"size_mw": 1234.5678, "arrested": True, "nadir_hz": None}
    >>> Loss()
    <Loss of G1: size_mw=1,234.57, arrested=True>
    """

    def _summary(self) -> tuple[str, Mapping[str, object]]:
        """A title and a few facts. A fact that is None is left out."""
        raise NotImplementedError

    def _summary_text(self) -> tuple[str, dict[str, str]]:
        title, facts = self._summary()
        return _text(title), {_text(k): _text(v) for k, v in facts.items() if v is not None}

    def __repr__(self) -> str:
        title, facts = self._summary_text()
        listed = ", ".join(f"{name}={value}" for name, value in facts.items())
        return f"<{title}: {listed}>" if facts else f"<{title}>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        title, facts = self._summary_text()
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{html.escape(value)}</td></tr>"
            for name, value in facts.items()
        )
        # The classes keep a notebook from reading a name such as $x$ as mathematics.
        opening = '<table class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}<caption>{html.escape(title)}</caption>{rows}</table>"


def _text(value: object) -> str:
    if isinstance(value, float):
        return format(value, ",.0f" if abs(value) >= 1e5 else ",.6g")
    text = ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return textwrap.shorten(printable(text), _MOST_CHARACTERS, placeholder=" ...")
