"""The chart of prices over the run."""

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sfr.support.plot_style import BLACK, PALETTE, styled_figure
from verification.report.axes import drawable, edges, is_narrow, panels
from verification.report.prices import price_series
from verification.report.subject import Subject

_STYLES = {"Commitment held": "-", "Commitment relaxed": ":"}


def price_chart(subject: Subject, width_in: float) -> Figure:
    """One panel for each product."""
    products, periods = (
        price_series(subject.study.solution) if subject.study else {},
        subject.periods,
    )
    keys = [Line2D([], [], color=BLACK, ls=style, label=name) for name, style in _STYLES.items()]
    with styled_figure(width_in, 1.0 + 1.35 * len(products)) as figure:
        stack = panels(figure, [1] * len(products), periods, "mean")
        for axes, (title, by_unit) in zip(stack, products.items(), strict=True):
            for (unit, both), own in zip(by_unit.items(), PALETTE, strict=False):
                colour = own if unit else BLACK
                for prices, style in zip(both, _STYLES.values(), strict=True):
                    means = periods.means(prices).round(9)
                    axes.stairs(
                        means, edges(periods), baseline=None, color=colour, ls=style, lw=1.3
                    )
                keys += [Line2D([], [], color=colour, label=drawable(unit, 20))] * bool(unit)
            axes.axhline(0, color=BLACK, lw=0.4)
            axes.set_ylabel(title.replace(", ", "\n"))
        figure.legend(
            handles=keys,
            loc="outside lower center",
            ncols=2 if is_narrow(axes) else 6,
            fontsize="small",
        )
    return figure
