"""The briefing for a meeting: a first page that stands alone, the detail, and an annex."""

from bhclp.model.costs import Years
from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.plan import Plan
from bhclp.output.exports.briefing.content import content_of
from bhclp.output.exports.briefing.web_page import as_html
from bhclp.output.exports.extras import NO_EXTRAS, Extras
from bhclp.output.frontier_chart import frontier_chart


def briefing(
    frontier: Frontier, plan: Plan, names: Names, years: Years = (), extras: Extras = NO_EXTRAS
) -> bytes:
    """One HTML file that needs no internet."""
    return as_html(content_of(frontier, plan, names, years, extras), frontier_chart(frontier, plan, names))


def word_briefing(
    frontier: Frontier, plan: Plan, names: Names, years: Years = (), extras: Extras = NO_EXTRAS
) -> bytes:
    """The same for editing, with the map and the chart as pictures."""
    from bhclp.output.exports.briefing.pictures import chart_picture  # these load slow libraries
    from bhclp.output.exports.briefing.word import as_docx

    return as_docx(content_of(frontier, plan, names, years, extras), chart_picture(frontier, plan, names))
