import streamlit as st

from bhclp.analysis.priorities import build_order, site_frequency
from bhclp.analysis.schedule import schedule
from bhclp.analysis.spatial.nearby import crow_unit
from bhclp.language import capital, sentences, tr
from bhclp.model.rules import KEEP
from bhclp.model.study import LEVELS
from bhclp.output import findings, money
from bhclp.output.charts import build_chart
from bhclp.output.maps import frequency_map, plan_map
from bhclp.output.money_charts import years_chart
from bhclp.ui.shell import open_page
from bhclp.ui.widgets.amounts import checked_box, parse_years, years_text
from bhclp.ui.widgets.binding import page_input
from bhclp.ui.widgets.common import pills, show_chart
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.progress import frontier_and_plan
from bhclp.ui.widgets.tables import position_titles, show_people
from bhclp.ui.widgets.text import md

HEIGHT = 460


def show_bets() -> None:
    frequency = site_frequency(frontier)
    if frequency.empty:
        st.info(tr("No plan builds anything with these settings."))
        return
    st.markdown(md(findings.safe_bets(frequency, frontier, names)))
    columns = st.columns([4, 6] if study.drawable else 1)
    if study.drawable:
        with columns[0]:
            show_map(frequency_map(study, frequency, names), "frequency_map", HEIGHT)
    whole_percent = 100 * frequency["plans"] // len(frontier) / 100
    table = frequency.assign(kind=frequency["level"].map(names.one), share=whole_percent)
    titles = {"name": tr("Site"), "kind": tr("Kind"), "share": tr("Plans that have it")}
    if merged := frequency["spread"].any():
        titles |= {"spread": f"± {crow_unit(study)}", **position_titles(study)}
    with columns[-1]:
        show_people(tr("Sites by how many plans have them"), table, titles, study.places, height=HEIGHT)
    if merged:
        st.caption(
            tr(
                "Neighbouring sites of different plans count as one bet. It is shown at the commonest of "
                "them, ± how far off the others lie."
            )
        )


def show_order() -> None:
    if settings.costs is not None:
        checked_box(
            view,
            tr("Money for each year"),
            "years",
            years_text(view.years),
            lambda typed: setattr(view, "years", parse_years(typed)),
            placeholder=tr("such as 5 x 8 million, or 10 million; 12 million; 18 million"),
            help=tr("What a year does not spend is carried over to the next."),
        )
    if settings.costs is not None and view.years and any(map(plan.sites, LEVELS)):
        show_years()
    else:
        show_steps()


def show_years() -> None:
    found = question.analysis(
        ("years", plan, view.years), lambda: schedule(study, settings, plan, view.years)
    )
    lines = [money.cost_line(plan, settings), *money.schedule_lines(found, study, settings, names)]
    st.markdown(md(" ".join(lines)))
    columns = st.columns(1 + study.drawable)
    with columns[0]:
        show_chart(years_chart(found, study.places, settings, names), tr("Coverage and spending by year"))
    if study.drawable:
        with columns[1]:
            show_map(plan_map(study, settings, found.end, names, years=found.year_of), "years_map", 370)
            st.caption(tr("What is paid for, with the year in which each facility opens."))
    titles = {
        "year": tr("Year"),
        "spent": money.in_currency(tr("Spent"), settings),
        "carried_over": tr("Carried over"),
    }
    titles |= {f"level{k}_count": capital(names.many(k)) for k in LEVELS}
    titles |= {f"level{k}_covered": tr("People with {services}", services=names.services(k)) for k in LEVELS}
    show_people(tr("Spending and coverage at each year's end"), found.years, titles, study.places)
    table = found.facilities.assign(kind=findings.kinds(found.facilities, names))
    titles = {"year": tr("Year"), "name": tr("Site"), "kind": tr("Kind"), **cost_title}
    show_people(tr("The year in which each facility opens"), table, titles, study.places)


def show_steps() -> None:
    order = build_order(study, settings, plan)
    if order.steps.empty:
        st.info(tr("The chosen plan builds nothing."))
        return
    steps = order.steps.assign(kind=findings.kinds(order.steps, names))
    first = steps.iloc[0]
    step = (
        tr(
            "Each step then adds the facility that reaches the most further people for its cost, counting "
            "both services."
        )
        if settings.costs
        else tr(
            "Each step then adds the facility that reaches the most further people, counting both services."
        )
    )
    kind, where = names.one(first["level"]), findings.at_site(study, first["id"])
    start = (
        tr("Start with the further unit of the {kind} {where}.", kind=kind, where=where)
        if first["expands"]
        else tr("Start with the {kind} {where}.", kind=kind, where=where)
    )
    st.markdown(md(sentences(start, step)))
    show_chart(build_chart(order, study.places.total, names), tr("Coverage after each step"))
    covered = {
        f"level{level}_covered": tr("People with {services}", services=names.services(level))
        for level in LEVELS
    }
    show_people(
        tr("The order of the plan's facilities"),
        steps,
        {"step": tr("Step"), "name": tr("Site"), "kind": tr("Kind"), **cost_title, **covered},
        study.places,
    )


view, question = open_page(
    tr("Safe bets"), tr("What can be decided before the trade-off is settled, and what to do first.")
)
frontier, plan = frontier_and_plan(view, question)
study, settings, names = question.study, question.settings, view.names
cost_title = {} if settings.costs is None else {"cost": money.in_currency(tr("Cost"), settings)}
order_title = tr("An order of priority") if KEEP in study.rules.where else tr("A build order")
parts = {
    "bets": tr("Sites that the best plans share"),
    "order": tr("Year by year") if settings.costs else order_title,
}
part = pills(tr("Look at"), parts, page_input(view, "first", "bets"), label_visibility="collapsed")
(show_bets if part == "bets" else show_order)()
