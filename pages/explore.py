import streamlit as st

from bhclp.model.evaluate import evaluate
from bhclp.model.study import Status
from bhclp.output import words
from bhclp.output.frontier_chart import frontier_chart
from bhclp.ui import choosing
from bhclp.ui.binding import kept
from bhclp.ui.shell import open_page
from bhclp.ui.solving import frontier_and_plan
from bhclp.ui.text import md
from bhclp.ui.widgets import pick_from_chart, show_figures

workspace = open_page("{study}: the best trade-offs")
frontier, plan = frontier_and_plan(workspace)
study, names = workspace.study, workspace.names
today = evaluate(study, workspace.settings) if (study.sites.status == Status.EXISTING).any() else None

with st.container():
    for caution in words.cautions(frontier, names):
        st.warning(md(caution), icon=":material/warning:")

with st.container(horizontal=True, vertical_alignment="center"):
    choosing.choose_suggestion(workspace, frontier, plan)
    st.space("stretch")
    with st.popover("I need at least…", icon=":material/vertical_align_bottom:"):
        choosing.choose_by_floor(workspace, frontier)
    with st.popover("Pin", icon=":material/keep:"):
        choosing.pin_form(workspace, plan)

show_figures(study.places, plan, names, today, "vs today")
with st.container(gap=None):
    st.markdown(
        f"**{md(f'Builds {words.plan_mix(names, plan)}.')}** {md(words.standing(frontier, plan, names))}"
    )
    st.caption(md(words.assurance(frontier, plan)))

left, right = st.columns(2)
with left:
    with_today = today if workspace.kept.get("show_today", True) else None
    clickable = [*filter(None, [frontier.hclp]), *frontier]
    pick_from_chart(
        frontier_chart(frontier, plan, names, with_today), "frontier", clickable, workspace.choose
    )
with right:
    choosing.show_plan(workspace, plan, "map")
with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    choosing.choose_by_number(workspace, frontier, plan)
    if today is not None:
        st.toggle("Show today on the chart", **kept(workspace, "show_today", True))
st.caption(
    "Each dot is a plan: click one to see it on the map. Further right and further up are both better. "
    "The star is the plan found that gives the most people both services (HCLP)."
)
