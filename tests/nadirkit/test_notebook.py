"""At a prompt and in a notebook, every result is short, and a user's text stays text."""

import html

import nadirkit
from tests.verification.report.pages import pair, parse

NAME = "<script>$x$\x1b[2J"


def test_every_result_has_a_short_repr_and_a_table():
    case = pair([60, 95] * 12).replace(name=NAME)
    study, scenario = nadirkit.study(case, prices=True), nadirkit.Scenario(case)
    response = scenario.respond()
    results = [case, study, study.solution, study.solution.schedule, study.solution.prices]
    results += [study.replay, study.replay.hours[0], scenario, scenario.point, response]
    results += [response.trace, nadirkit.largest_loss(scenario)]
    results += [nadirkit.sweep(scenario, {"step_mw": range(1, 30)})]
    for result in results:
        assert len(repr(result)) < 300 and "\x1b" not in repr(result), type(result)
        table = parse(result._repr_html_())
        assert table.tag == "table" and table.find(".//script") is None
    assert html.escape("<script>") in case._repr_html_()
    assert nadirkit.plot_dispatch(study)._repr_png_().startswith(b"\x89PNG")
