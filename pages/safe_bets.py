import streamlit as st

from bhclp.analysis.priorities import build_order, site_frequency
from bhclp.analysis.spatial.nearby import crow_unit
from bhclp.model.rules import KEEP
from bhclp.model.study import LEVELS
from bhclp.output import findings, words
from bhclp.output.charts import build_chart
from bhclp.output.maps import frequency_map
from bhclp.ui.shell import open_page
from bhclp.ui.widgets.common import show_chart
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.progress import frontier_and_plan
from bhclp.ui.widgets.tables import position_titles, show_people
from bhclp.ui.widgets.text import md

HEIGHT = 460

view, question = open_page(
    "Safe bets", "Sites that the best plans agree on can be decided before the trade-off is settled."
)
frontier, plan = frontier_and_plan(view, question)
study, names = question.study, view.names

frequency = site_frequency(frontier)
if frequency.empty:
    st.info("No plan builds anything with these settings.")
    st.stop()
st.markdown(md(findings.safe_bets(frequency, frontier, names)))
columns = st.columns([4, 5] if study.drawable else 1)
if study.drawable:
    with columns[0]:
        show_map(frequency_map(study, frequency, names), "frequency_map", HEIGHT)
whole_percent = 100 * frequency["plans"] // len(frontier) / 100
table = frequency.assign(kind=frequency["level"].map(names.one), share=whole_percent)
titles = {"name": "Site", "kind": "Kind", "share": "Plans that have it"}
if merged := frequency["spread"].any():
    titles |= {"spread": f"± {crow_unit(study)}", **position_titles(study)}
with columns[-1]:
    show_people("Sites by how many plans have them", table, titles, study.places, height=HEIGHT)
if merged:
    st.caption(
        "Neighbouring sites of different plans count as one bet. It is shown at the commonest of them, "
        "± how far off the others lie."
    )

keeps = KEEP in study.rules.where
st.header(f"{'An order of priority' if keeps else 'A build order'} for the chosen plan", anchor=False)
order = build_order(study, question.settings, plan)
if order.steps.empty:
    st.info("The chosen plan builds nothing.")
    st.stop()
steps = order.steps.assign(kind=order.steps["level"].map(names.one))
first = steps.iloc[0]
st.markdown(
    md(
        f"Start with the {first['kind']} {findings.at(first['name'])}. Each step then adds the facility that "
        "reaches the most further people, counting both services."
    )
)
show_chart(build_chart(order, study.places.total, names), "Coverage after each step")
covered = {f"level{level}_covered": f"People with {words.service(names, level)}" for level in LEVELS}
show_people(
    "The order of the plan's facilities",
    steps,
    {"step": "Step", "name": "Site", "kind": "Kind", **covered},
    study.places,
)
