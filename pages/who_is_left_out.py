import streamlit as st

from bhclp.analysis.access import Access
from bhclp.analysis.capacity import coping, knows_capacities
from bhclp.analysis.pockets import pockets
from bhclp.analysis.spatial.grid import is_surface
from bhclp.language import sentences, tr, tr_plural
from bhclp.model.evaluate import today
from bhclp.model.names import unit_name
from bhclp.model.study import LEVELS
from bhclp.output import capacity, charts, findings, words
from bhclp.output.maps import left_out_map, regions_map
from bhclp.output.marks import in_words
from bhclp.ui.shell import open_page
from bhclp.ui.widgets.common import level_choice, show_chart
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.progress import frontier_and_plan
from bhclp.ui.widgets.tables import position_titles, show_people
from bhclp.ui.widgets.text import md

SHOWN = 13
MAP_HEIGHT = "clamp(370px, min(100vh - 310px, 110vw), 640px)"

view, question = open_page(tr("Who is left out?"), tr("About the plan chosen on Explore."))
_, plan = frontier_and_plan(view, question)
study, settings, names = question.study, question.settings, view.names
places = study.places

access = question.analysis(("access", plan), lambda: Access(study, settings, plan))

with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    level = level_choice(view, tr("Look at"), "left_out_level")
    service, left_out = names.services(level), places.difference(places.total, plan.covered(level))
    people, share = md(words.people(left_out, places)), md(words.percent(left_out, places.total))
    before = today(study, settings)
    so_far = before and tr(
        "Today: {count}.", count=words.count(places.difference(places.total, before.covered(level)), places)
    )
    st.markdown(
        sentences(
            tr(
                "**{people} ({share}) without {services}** under this plan.",
                people=people,
                share=share,
                services=md(service),
            ),
            md(so_far or ""),
        )
    )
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
        show_chart(
            charts.regions_chart(regions.head(SHOWN), names), tr("Coverage of the worst-served regions")
        )
    titles = {"region": tr("Region"), "population": tr("People")}
    titles |= {f"level{k}_share": tr("With {services}", services=names.services(k)) for k in LEVELS}
    for name, title in (
        ("both_share", tr("With both")),
        (f"level{level}_served", tr("Can be served with {services}", services=service)),
    ):
        titles |= {name: title} if name in regions else {}
    if before is not None:
        titles[f"level{level}_today_share"] = tr("{title} today", title=words.having_title(names, level))
    if losses:
        titles[f"level{level}_losing"] = tr("Would lose {services}", services=service)
    show_people(tr("Coverage by region"), regions, titles, places)


def show_places() -> None:
    if not left_out:
        st.success(md(tr("Everyone has {services}.", services=service)))
    elif is_surface(study):
        show_pockets()
    else:
        missed = access.uncovered(level, SHOWN)
        name, people = missed.iloc[0][["name", "left_out"]]
        st.markdown(
            md(
                tr(
                    "Most are left without {services} in {name}: {people}.",
                    services=service,
                    name=name,
                    people=words.people(people, places),
                )
                if settings.within_capacity
                else tr(
                    "The largest place without {services} is {name}, with {people}.",
                    services=service,
                    name=name,
                    people=words.people(people, places),
                )
            )
        )
        bars = {level: list(missed["left_out"])}
        chart = charts.people_chart(
            list(missed["name"]), bars, names, tr("People without {services}", services=service)
        )
        show_chart(chart, tr("The largest places left out"))
        nearest = {
            f"nearest_level{level}_name": tr("Nearest facility"),
            f"nearest_level{level}_distance": tr("Travel to it ({unit})", unit=unit_name(study.unit)),
        }
        show_people(
            tr("The largest places left out"),
            missed,
            {"name": tr("Place"), "left_out": tr("People left out"), **nearest},
            places,
        )


def show_pockets() -> None:
    found = pockets(study, settings, plan, level)
    table = found.table
    share, distance = (
        words.percent(min(table["population"].sum(), left_out), left_out),
        findings.crow(found.radius, study),
    )
    [name], people = (
        study.place_names(table["place"].to_numpy()[:1]),
        words.people(table["population"][0], places),
    )
    st.markdown(
        md(
            sentences(
                tr_plural(
                    "Of those left out, {share} live within {distance} of this spot.",
                    "Of those left out, {share} live within {distance} of these spots.",
                    len(table),
                    share=share,
                    distance=distance,
                ),
                tr(
                    "The largest group is {people}, {where}.",
                    people=people,
                    where=findings.at(name, near=True),
                ),
            )
        )
    )
    left, right = st.columns([4, 5])
    with left:
        show_map(left_out_map(study, settings, plan, level, names, found), "pockets_map", MAP_HEIGHT)
    with right:
        titles = {
            "number": tr("No."),
            "name": tr("Spot"),
            "population": tr("Left out"),
            **position_titles(study),
        }
        show_people(
            tr("Where most of those left out live"),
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
        show_chart(charts.travel_chart(access, names), tr("Share of people within each distance"))
    if not furthest.empty:
        with columns[1]:
            show_chart(
                charts.region_travel_chart(furthest, level, study, names), tr("The longest travel by region")
            )
        titles = {
            "region": tr("Region"),
            mean: tr("Mean travel to {services} ({unit})", services=service, unit=unit_name(study.unit)),
        }
        show_people(
            tr("Travel by region"),
            regions,
            titles | ({cut_off: tr("People with no way there")} if regions[cut_off].any() else {}),
            places,
        )


def show_facilities() -> None:
    lost = f"level{level}_lost_without"
    facilities = in_words(access.facilities).sort_values(lost, ascending=False)
    facilities = facilities.assign(kind=facilities["level"].map(names.one))[facilities["level"] >= level]
    if facilities.empty:
        st.info(md(tr("No facility in this plan gives {services}.", services=service)))
        return
    top, shown = facilities.iloc[0], facilities.head(SHOWN)
    kind, where, people = (
        names.one(top["level"]),
        findings.at_site(study, top["id"]),
        words.people(top[lost], places),
    )
    if settings.within_capacity:
        text = tr(
            "Most depends on the {kind} {where}: without it, {people} would be out of reach of {services}.",
            kind=kind,
            where=where,
            people=people,
            services=service,
        )
        axis = tr("People who would be out of reach of {services}", services=service)
    else:
        text = tr(
            "Most depends on the {kind} {where}: without it, {people} would lose {services}.",
            kind=kind,
            where=where,
            people=people,
            services=service,
        )
        axis = tr("People who would lose {services}", services=service)
    st.markdown(md(text))
    titles = [f"{row.name} ({row.kind})" for row in shown.itertuples()]
    chart = charts.people_chart(titles, {level: list(shown[lost])}, names, axis)
    show_chart(chart, tr("People who depend on each facility"))
    figures = {
        f"level{level}_nearest_people": tr("People nearest to it"),
        lost: tr("Out of reach without it"),
    }
    show_people(
        tr("The people who depend on each facility"),
        facilities,
        {"name": tr("Site"), "id": tr("Id"), "kind": tr("Kind"), "status": tr("Status"), **figures},
        places,
    )


def show_capacity() -> None:
    if not knows_capacities(study, settings):
        st.info(tr("To see whether everyone within reach finds room, fill in *Capacity* in the sidebar."))
        return
    check = coping(study, settings, plan, level)
    st.markdown(md(capacity.cope(check, study, names)))
    st.caption(md(" ".join(capacity.capacities_lines(study, settings, names))))
    if len(table := check.facilities):
        show_chart(
            charts.load_chart(table.head(SHOWN)), tr("People nearest to each facility, and its capacity")
        )
        titles = {
            "name": tr("Site"),
            "kind": tr("Kind"),
            "overloaded": tr("Overloaded"),
            "capacity": tr("Capacity"),
        }
        titles |= {
            "nearest_people": tr("Covered and nearest to it"),
            "only_people": tr("With no other facility"),
        }
        show_people(
            tr("Each facility's load and capacity"),
            table.assign(kind=table["level"].map(names.one)),
            titles,
            places,
        )


parts = {tr("Regions"): show_regions} if places.regions is not None else {}
parts |= {tr("Places"): show_places, tr("Travel"): show_travel, tr("Facilities"): show_facilities}
parts[tr("Can they cope?")] = show_capacity
for tab, show in zip(
    st.tabs(list(parts), key="left_out_tab", on_change="rerun"), parts.values(), strict=True
):
    if tab.open:
        with tab:
            show()
if places.regions is None:
    st.caption(tr("To see how regions fare, add their boundaries or a region column on the Data page."))
