from functools import partial

import streamlit as st

from bhclp.analysis.gem import gem, gem_table
from bhclp.language import tr
from bhclp.output import findings, restrictions, words
from bhclp.output.frontier_chart import efficiency_chart, gem_text, projection_chart
from bhclp.ui.shell import open_page
from bhclp.ui.widgets.binding import button, newest
from bhclp.ui.widgets.common import show_chart, show_table
from bhclp.ui.widgets.plan_chart import pick_from_chart
from bhclp.ui.widgets.progress import frontier_and_plan
from bhclp.ui.widgets.text import md

view, question = open_page(
    tr("Efficiency"),
    tr(
        "GEM scores each plan that the search kept against the best found: 1 if none beats it, less the "
        "further behind it is."
    ),
)
frontier, plan = frontier_and_plan(view, question)
names, plans = view.names, [*frontier.plans, *frontier.dominated]
table = gem_table(frontier)
result, choose = gem([plan.point], frontier.points), partial(view.choose, question)
if breaches := findings.breaches(question.study, frontier.terms, plan, names):
    opening = tr("The chosen plan does not keep to the settings, so it has no score.")
    st.warning(md(" ".join([opening, *breaches])), icon=":material/warning:")
    button(tr("Choose a plan that does"), "choose_allowed", choose, frontier.first_choice)
    st.stop()

with st.container(horizontal=True):
    st.metric("GEM", gem_text(result.score[0]), border=True)
    st.metric(
        tr("Technical efficiency"),
        gem_text(result.technical_efficiency[0]),
        border=True,
        help=tr("1 divided by how far both coverages could grow together."),
    )
    st.metric(
        tr("Slack"),
        tr("{count} weighted people", count=words.about(result.slack[0].sum()))
        if frontier.demand.is_weighted
        else tr("{count} people", count=words.about(result.slack[0].sum())),
        border=True,
        help=tr("What one level could still gain after that."),
    )
st.markdown(md(findings.efficiency(frontier, plan, names)))
if rules := restrictions.rules_lines(question.study, names):
    st.caption(md(" ".join([tr("Each plan here keeps to these rules and marks."), *rules])))
with st.container(horizontal=True):
    if result.score[0] < 1:
        button(
            tr("Choose the reference plan"), "choose_reference", choose, frontier.plans[result.reference[0]]
        )
    elif frontier.dominated:
        beaten = plans[table.index[len(frontier) + len(frontier.dominated) * 3 // 4]]
        button(tr("Show a beaten plan"), "choose_beaten", choose, beaten)

left, right = st.columns(2) if result.score[0] < 1 else (st.container(), None)
with left:
    pick_from_chart(efficiency_chart(frontier, plan, names), "efficiency", plans, choose)
if right is not None:
    with right:
        show_chart(
            projection_chart(frontier, plan, names),
            tr("Close-up of the plan's projection and reference plan"),
        )
st.caption(
    tr(
        "Click a plan, or tick its row. A supported plan is the best found for some weighting of the two "
        "levels. An unsupported one lies in a dent of the frontier: no weighting picks it, yet no plan "
        "found beats it."
    )
)


def choose_row() -> None:
    for row in st.session_state.gem_table.selection.rows:
        choose(plans[table.index[row]])


covered = {f"level{level}_covered": tr("With {services}", services=names.services(level)) for level in (1, 2)}
slack = tr("Weighted slack") if frontier.demand.is_weighted else tr("Slack")
slacks = {f"level{level}_slack": f"{slack}, {names.services(level)}" for level in (1, 2)}
titles = {
    "plan": tr("Plan"),
    "gem": "GEM",
    "technical": tr("Technical"),
    **covered,
    **slacks,
    "reference": tr("Reference"),
    "supported": tr("Supported"),
}
shown = table.assign(gem=table["gem"].map(gem_text), technical=table["technical"].map(gem_text))
shown = shown.round(dict.fromkeys([*covered, *slacks], 2 if question.study.places.total < 10_000 else 0))
show_table(
    shown,
    titles,
    alt=tr("Each plan kept, with its score"),
    key="gem_table",
    on_select=newest("gem_table", choose_row),
    selection_mode="single-row",
)
