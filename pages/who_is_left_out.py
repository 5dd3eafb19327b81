import streamlit as st

from bhclp.analysis.access import Access
from bhclp.model.study import LEVELS
from bhclp.output import findings, words
from bhclp.output.charts import people_chart, regions_chart, travel_chart
from bhclp.ui.shell import open_page
from bhclp.ui.solving import frontier_and_plan
from bhclp.ui.text import md
from bhclp.ui.widgets import level_choice, show_chart, show_figures, show_table

SHOWN = 18

workspace = open_page("Who is left out?", "About the plan chosen on Explore.")
_, plan = frontier_and_plan(workspace)
study, names = workspace.study, workspace.names
access = Access(study, workspace.settings, plan)
show_figures(study.places, plan, names)
level = level_choice(workspace, "Look at", "left_out_level")
service = words.service(names, level)
regions_tab, places_tab, travel_tab, facilities_tab = st.tabs(["Regions", "Places", "Travel", "Facilities"])

with regions_tab:
    regions = access.regions(level)
    if regions.empty:
        st.info("This data has no regions. Add a region column to see how they fare.")
    else:
        st.markdown(md(findings.worst_regions(regions, level, names)))
        show_chart(regions_chart(regions.head(SHOWN), names), "Coverage of the worst-served regions")
        shares = {f"level{k}_share": f"With {words.service(names, k)}" for k in LEVELS}
        show_table(regions, {"region": "Region", "population": "People", **shares, "both_share": "With both"})

with places_tab:
    missed = access.uncovered(level, SHOWN)
    if missed.empty:
        st.success(md(f"Everyone has {service}."))
    else:
        largest = missed.iloc[0]
        st.markdown(
            md(
                f"The largest place without {service} is {largest['name']}, "
                f"with {words.number(largest['population'])} people."
            )
        )
        chart = people_chart(
            list(missed["name"]), {level: list(missed["population"])}, names, f"People without {service}"
        )
        show_chart(chart, "The largest places left out")
        nearest = {
            f"nearest_level{level}_name": "Nearest facility",
            f"nearest_level{level}_distance": f"Travel to it ({study.unit})",
        }
        show_table(missed.round(1), {"name": "Place", "population": "People", **nearest})

with travel_tab:
    st.markdown(md(findings.travel(access.travel(level), study, service)))
    show_chart(travel_chart(access, names), "Share of people within each distance")

with facilities_tab:
    lost = f"level{level}_lost_without"
    facilities = access.facilities.sort_values(lost, ascending=False)
    facilities = facilities[facilities["level"] >= level].assign(kind=facilities["level"].map(names.one))
    if facilities.empty:
        st.info(md(f"No facility in this plan gives {service}."))
    else:
        top = facilities.iloc[0]
        st.markdown(
            md(
                f"Most depends on the {top['kind']} at {top['name']}: without it, "
                f"{words.number(top[lost])} people would lose {service}."
            )
        )
        titles = [f"{row.name} ({row.kind})" for row in facilities.head(SHOWN).itertuples()]
        chart = people_chart(
            titles, {level: list(facilities[lost].head(SHOWN))}, names, f"People who would lose {service}"
        )
        show_chart(chart, "People who depend on each facility")
        figures = {
            f"level{level}_nearest_people": "People nearest to it",
            lost: "Would lose cover without it",
        }
        show_table(facilities, {"name": "Site", "kind": "Kind", "status": "Status", **figures})
