"""Draws the pictures of the README and the tutorial: python docs/images/draw.py"""

from pathlib import Path

import nadirkit
from sfr.support.plot_style import BLACK, BLUE, GREY, VERMILION, axes_or_new, figure_of

HERE = Path(__file__).parent
DPI = 130


def formula_against_simulation() -> None:
    """Two schedules of ieee118: one that holds the paper's formula, and a secure one."""
    case = nadirkit.load_case("ieee118")
    formula, secure = (nadirkit.study(case, method) for method in ("pwl", "secure"))
    before, after = formula.by_period(), secure.by_period()

    def label(words: str, result: nadirkit.Study) -> str:
        failing, percent = len(result.replay.insecure_hours), result.cost_of_security_percent
        return f"{words}: {failing} of 24 hours fail, cost {percent:+.1f}%"

    with axes_or_new(None, 7.6, 3.7) as axes:
        axes.plot(after["nadir_hz"], "o-", c=BLUE, ms=4, label=label("Secure schedule", secure))
        words = label("Scheduled by the formula", formula)
        axes.plot(before["nadir_hz"], "o-", c=VERMILION, ms=4, label=words)
        lost = before[before["nadir_hz"].isna()]
        floor_hz = [before["nadir_hz"].min() - 0.06] * len(lost)
        words = f"The same, with no nadir: {', '.join(lost['outcome'].unique())}"
        axes.plot(lost.index, floor_hz, "X", c=VERMILION, label=words if len(lost) else None)
        words = "What the formula predicts"
        axes.plot(before["closed_form_nadir_hz"], ":", c=GREY, zorder=1.9, label=words)
        axes.axhline(case.security.min_hz, c=BLACK, ls="--", lw=1, zorder=1.8, label="Limit")
        axes.set(xlabel="Hour", ylabel="Simulated nadir (Hz)", xticks=range(2, 25, 2))
        axes.set_title("The 118-bus system after a load step of 10%", weight="bold")
        figure_of(axes).legend(loc="outside lower center", ncols=2, fontsize=8)
    figure_of(axes).savefig(HERE / "formula-and-secure.png", dpi=DPI)


def island() -> None:
    """The tutorial's study."""
    result = nadirkit.study(nadirkit.load_case("island"), gap=0.01)
    nadirkit.plot_nadirs(result).savefig(HERE / "island-nadirs.png", dpi=DPI)
    nadirkit.plot_dispatch(result).savefig(HERE / "island-dispatch.png", dpi=DPI)


if __name__ == "__main__":
    formula_against_simulation()
    island()
