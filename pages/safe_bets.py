import streamlit as st

from bhclp.analysis.priorities import build_order, site_frequency
from bhclp.model.study import LEVELS
from bhclp.output import findings, words
from bhclp.output.charts import build_chart
from bhclp.output.maps import frequency_scene
from bhclp.ui.map_view import show_map
from bhclp.ui.shell import open_page
from bhclp.ui.solving import frontier_and_plan
from bhclp.ui.text import md
from bhclp.ui.widgets import show_chart, show_table

workspace = open_page(
    "Safe bets", "Sites that the best plans agree on can be built before the trade-off is settled."
)
frontier, plan = frontier_and_plan(workspace)
study, names = workspace.study, workspace.names

frequency = site_frequency(frontier)
if frequency.empty:
    st.info("No plan builds anything with these settings.")
    st.stop()
st.markdown(md(findings.safe_bets(frequency, len(frontier), names)))
left, right = st.columns([3, 2]) if study.drawable else (st.container(), st.container())
with left:
    if study.drawable:
        show_map(frequency_scene(study, frequency, names), "frequency_map")
with right:
    table = frequency.assign(kind=frequency["level"].map(names.one))
    show_table(table, {"name": "Site", "kind": "Kind", "share": "Plans that have it"}, height=440)

st.subheader("A build order for the chosen plan", anchor=False)
order = build_order(study, workspace.settings, plan)
if order.steps.empty:
    st.info("The chosen plan builds nothing.")
    st.stop()
steps = order.steps.assign(kind=order.steps["level"].map(names.one))
first = steps.iloc[0]
st.markdown(
    md(
        f"Start with the {first['kind']} at {first['name']}. Each step then adds the facility that "
        "reaches the most further people, counting both services."
    )
)
show_chart(build_chart(order, study.places.total, names), "Coverage after each step")
covered = {f"level{level}_covered": f"People with {words.service(names, level)}" for level in LEVELS}
show_table(steps, {"step": "Step", "name": "Site", "kind": "Kind", **covered})
