import streamlit as st

from bhclp.analysis.access import Access
from bhclp.analysis.capacity import coping, knows_capacities
from bhclp.analysis.pockets import pockets
from bhclp.analysis.spatial.grid import is_surface
from bhclp.model.evaluate import today
from bhclp.model.study import LEVELS
from bhclp.output import capacity, charts, findings, words
from bhclp.output.maps import left_out_map, regions_map
from bhclp.ui.shell import open_page
from bhclp.ui.widgets.common import level_choice, show_chart
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.progress import frontier_and_plan
from bhclp.ui.widgets.tables import position_titles, show_people
from bhclp.ui.widgets.text import md

SHOWN = 13
MAP_HEIGHT = "clamp(370px, min(100vh - 310px, 110vw), 640px)"

view, question = open_page("Who is left out?", "About the plan chosen on Explore.")
_, plan = frontier_and_plan(view, question)
study, settings, names = question.study, question.settings, view.names
places = study.places

access = question.analysis(("access", plan), lambda: Access(study, settings, plan))

with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    level = level_choice(view, "Look at", "left_out_level")
    service, left_out = words.service(names, level), places.difference(places.total, plan.covered(level))
    gap = f"{words.people(left_out, places)} ({words.percent(left_out, places.total)}) without {service}"
    before = today(study, settings)
    so_far = (
        before and f"Today: {words.count(places.difference(places.total, before.covered(level)), places)}."
    )
    st.markdown(f"**{md(gap)}** under this plan. {md(so_far or '')}")
if losses := findings.losses(study, settings, plan, names):
    st.warning(md(losses), icon=":material/warning:")


def show_regions() -> None:
    regions = access.regions(level)
    st.markdown(md(findings.worst_regions(regions, level, names)))
    columns = st.columns(1 + study.drawable)
    if study.drawable:
        with columns[0]:
            show_map(regions_map(study, regions, level, names), "regions_map", MAP_HEIGHT)
    with columns[-1]:
        show_chart(charts.regions_chart(regions.head(SHOWN), names), "Coverage of the worst-served regions")
    titles = {"region": "Region", "population": "People"}
    titles |= {f"level{k}_share": f"With {words.service(names, k)}" for k in LEVELS}
    for name, title in ("both_share", "With both"), (f"level{level}_served", f"Can be served with {service}"):
        titles |= {name: title} if name in regions else {}
    if before is not None:
        titles[f"level{level}_today_share"] = f"With {service} today"
    if losses:
        titles[f"level{level}_losing"] = f"Would lose {service}"
    show_people("Coverage by region", regions, titles, places)


def show_places() -> None:
    if not left_out:
        st.success(md(f"Everyone has {service}."))
    elif is_surface(study):
        show_pockets()
    else:
        missed = access.uncovered(level, SHOWN)
        name, people = missed.iloc[0][["name", "left_out"]]
        st.markdown(
            md(
                f"Most are left without {service} in {name}: {words.people(people, places)}."
                if settings.within_capacity
                else f"The largest place without {service} is {name}, with {words.people(people, places)}."
            )
        )
        bars = {level: list(missed["left_out"])}
        chart = charts.people_chart(list(missed["name"]), bars, names, f"People without {service}")
        show_chart(chart, "The largest places left out")
        nearest = {
            f"nearest_level{level}_name": "Nearest facility",
            f"nearest_level{level}_distance": f"Travel to it ({study.unit})",
        }
        show_people(
            "The largest places left out",
            missed,
            {"name": "Place", "left_out": "People left out", **nearest},
            places,
        )


def show_pockets() -> None:
    found = pockets(study, settings, plan, level)
    table = found.table
    st.markdown(
        md(
            "Of those left out, "
            f"{words.percent(min(table['population'].sum(), left_out), left_out)} live within "
            f"{findings.crow(found.radius, study)} of {'these spots' if len(table) > 1 else 'this spot'}. "
            f"The largest group is {words.people(table['population'][0], places)}, "
            f"{findings.at(table['name'][0], near=True)}."
        )
    )
    left, right = st.columns([4, 5])
    with left:
        show_map(left_out_map(study, settings, plan, level, names, found), "pockets_map", MAP_HEIGHT)
    with right:
        titles = {"number": "No.", "name": "Spot", "population": "Left out", **position_titles(study)}
        show_people(
            "Where most of those left out live",
            table.assign(number=table.index + 1),
            titles,
            places,
            height="content",
        )


def show_travel() -> None:
    st.markdown(md(findings.travel(access.travel(level), study, service)))
    mean, cut_off = f"level{level}_mean_travel", f"level{level}_unreachable"
    regions = access.region_travel.sort_values(mean, ascending=False, na_position="first")
    furthest = regions.dropna(subset=mean).head(SHOWN)
    columns = st.columns(1 if furthest.empty else 2)
    with columns[0]:
        show_chart(charts.travel_chart(access, names), "Share of people within each distance")
    if not furthest.empty:
        with columns[1]:
            show_chart(
                charts.region_travel_chart(furthest, level, study, names), "The longest travel by region"
            )
        titles = {"region": "Region", mean: f"Mean travel to {service} ({study.unit})"}
        show_people(
            "Travel by region",
            regions,
            titles | ({cut_off: "People with no way there"} if regions[cut_off].any() else {}),
            places,
        )


def show_facilities() -> None:
    lost = f"level{level}_lost_without"
    facilities = access.facilities.sort_values(lost, ascending=False)
    facilities = facilities.assign(kind=facilities["level"].map(names.one))[facilities["level"] >= level]
    if facilities.empty:
        st.info(md(f"No facility in this plan gives {service}."))
        return
    lose = "be out of reach of" if settings.within_capacity else "lose"
    top, shown = facilities.iloc[0], facilities.head(SHOWN)
    st.markdown(
        md(
            f"Most depends on the {top['kind']} {findings.at(top['name'])}: without it, "
            f"{words.people(top[lost], places)} would {lose} {service}."
        )
    )
    titles = [f"{row.name} ({row.kind})" for row in shown.itertuples()]
    chart = charts.people_chart(
        titles, {level: list(shown[lost])}, names, f"People who would {lose} {service}"
    )
    show_chart(chart, "People who depend on each facility")
    figures = {f"level{level}_nearest_people": "People nearest to it", lost: "Out of reach without it"}
    show_people(
        "The people who depend on each facility",
        facilities,
        {"name": "Site", "id": "Id", "kind": "Kind", "status": "Status", **figures},
        places,
    )


def show_capacity() -> None:
    if not knows_capacities(study, settings):
        st.info("To see whether everyone within reach finds room, fill in *Capacity* in the sidebar.")
        return
    check = coping(study, settings, plan, level)
    st.markdown(md(capacity.cope(check, study, names)))
    st.caption(md(" ".join(capacity.capacities_lines(study, settings, names))))
    if len(table := check.facilities):
        show_chart(charts.load_chart(table.head(SHOWN)), "People nearest to each facility, and its capacity")
        titles = {"name": "Site", "kind": "Kind", "overloaded": "Overloaded", "capacity": "Capacity"}
        titles |= {"nearest_people": "Covered and nearest to it", "only_people": "With no other facility"}
        show_people(
            "Each facility's load and capacity",
            table.assign(kind=table["level"].map(names.one)),
            titles,
            places,
        )


parts = {"Regions": show_regions} if places.regions is not None else {}
parts |= {"Places": show_places, "Travel": show_travel, "Facilities": show_facilities}
parts["Can they cope?"] = show_capacity
for tab, show in zip(
    st.tabs(list(parts), key="left_out_tab", on_change="rerun"), parts.values(), strict=True
):
    if tab.open:
        with tab:
            show()
if places.regions is None:
    st.caption("To see how regions fare, add their boundaries or a region column on the Data page.")
