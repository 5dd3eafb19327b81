import streamlit as st

from bhclp.analysis.capacity import knows_capacities
from bhclp.analysis.compare import compare, like_for_like, under_same_condition
from bhclp.analysis.equity import effect_of_priorities
from bhclp.language import capital, labelled, tr
from bhclp.model.study import LEVELS
from bhclp.output import claims, findings, money, restrictions, terms, words
from bhclp.output.maps import difference_map
from bhclp.ui.shell import go_to, open_page
from bhclp.ui.state.document import Pinned
from bhclp.ui.widgets.binding import button, page_input
from bhclp.ui.widgets.common import as_titles, level_choice, menu, show_figures
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.progress import baselines, frontier_and_plan, unweighted
from bhclp.ui.widgets.text import md

MOST_NAMED = 40

view, question = open_page(
    tr("Compare two plans"),
    tr("Pin plans on Explore to compare them here, also under different settings or rules."),
)
frontier, plan = frontier_and_plan(view, question, hclp=True)
study, names, document = question.study, view.names, view.document
priced = baselines(view, question)
options = {tr("Pinned: {name}", name=pin.name): pin for pin in document.pins}
options[tr("The chosen plan")] = Pinned(tr("The chosen plan"), question, plan)
for baseline in priced:
    rival = baseline.cheapest or baseline.beating(plan) or plan
    title = tr("Without {restrictions}", restrictions=claims.lifted_in(study, baseline.study))
    options[title] = Pinned(title, question.about(baseline.study), rival)
if (alike := unweighted(view, question)) is not None:
    rival = effect_of_priorities(frontier, alike, plan).rival
    options[tr("Without the priorities")] = Pinned(tr("Without the priorities"), question.unweighted(), rival)
options |= {name: Pinned(name, question, plan) for name, plan in words.suggestions(frontier, names).items()}
titles = list(options)
others = [title for title in titles[1:] if options[title].plan != options[titles[0]].plan]


def unpin(pin: Pinned) -> None:
    view.tell(tr("“{name}” is unpinned.", name=pin.name), undo=document.unpin(pin))


def open_on_explore(pin: Pinned) -> None:
    undo = view.open(pin.question, pin.plan)
    if pin.question != question:
        view.tell(tr("The settings, rules and marks are now those of “{name}”.", name=pin.name), undo=undo)
    go_to("explore")


def describe(pin: Pinned) -> str:
    marked, settings = pin.question.study, pin.question.settings
    return " ".join(
        [
            f"{capital(words.actions(marked, pin.plan, names))}.",
            money.cost_line(pin.plan, settings),
            tr("Settings: {settings}.", settings=words.settings_line(study, settings, names)),
            *terms.priorities_lines(marked, settings, names),
            *(restrictions.rules_lines(marked, names) or [tr("No rules.")]),
            *findings.breaches(marked, settings, pin.plan, names),
        ]
    )


columns = st.columns(2, border=True)
pair: list[Pinned] = []
for letter, column, default in zip("AB", columns, (titles[0], [*others, titles[1]][0]), strict=True):
    with column:
        box = page_input(view, f"compare{letter}", default, titles)
        pair.append(options[menu(tr("Plan {number}", number=letter), as_titles(titles), box)])
first, second = (pin.as_pin() for pin in pair)
first = under_same_condition(first, second)
counted = like_for_like(first, second)
for letter, column, pin, figures in zip("AB", columns, pair, counted, strict=True):
    with column:
        show_figures(study.places, figures, names, counted[0], tr("vs A"), border=False)
        st.caption(md(describe(pin)))
        with st.container(horizontal=True):
            if st.button(tr("Open on Explore"), key=f"open{letter}", icon=":material/explore:"):
                open_on_explore(pin)
            if pin in document.pins:
                button(tr("Unpin"), f"unpin{letter}", unpin, pin)

changes = compare(first, second)
st.markdown(
    md(
        tr(
            "Compared with A, plan B has {change}.",
            change=words.trade_off(study.places, counted[1], counted[0], names),
        )
    )
)
if pair[0].question.condition != pair[1].question.condition:
    title = terms.condition_title(second.study.condition)
    st.caption(
        md(
            tr(
                "They were planned for different travel. Both are counted here under B's: “{title}”.",
                title=title,
            )
        )
    )
if first.settings.within_capacity != second.settings.within_capacity:
    st.caption(
        tr("Only one was planned within capacity. Both are counted here by the people who can be served.")
        if all(knows_capacities(pin.study, pin.settings) for pin in (first, second))
        else tr("Only one has capacities. Both are counted here by the people within reach.")
    )
level = level_choice(view, tr("Who gains and who loses"), "compare_level")
gaining, losing = (
    words.count(people, study.places)
    for people in (changes[level].people_gaining, changes[level].people_losing)
)
st.markdown(
    md(
        tr(
            "With B, {gaining} people come within reach of {services} and {losing} fall out of it.",
            gaining=gaining,
            services=names.services(level),
            losing=losing,
        )
        if first.settings.within_capacity or second.settings.within_capacity
        else tr(
            "With B, {gaining} people gain {services} and {losing} lose them.",
            gaining=gaining,
            services=names.services(level),
            losing=losing,
        )
    )
)
if study.drawable:
    show_map(difference_map(first, second, changes, level, names), "difference_map", 480)

for column, heading, field in zip(
    st.columns(3),
    (tr("In both"), tr("Only in A"), tr("Only in B")),
    ("common", "only_first", "only_second"),
    strict=True,
):
    column.header(heading, anchor=False)
    for drawn_level in LEVELS[::-1]:
        ids = getattr(changes[drawn_level], field)
        shown = list(study.site_names(study.sites.rows(ids[:MOST_NAMED])))
        shown += [tr("and {count:,} more", count=len(ids) - MOST_NAMED)] * (len(ids) > MOST_NAMED)
        count = f"**{md(names.counted(len(ids), drawn_level))}**"
        column.markdown(labelled(count, md("; ".join(shown))) if ids else count)
