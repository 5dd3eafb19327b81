import streamlit as st

from bhclp.analysis.compare import compare
from bhclp.model.plan import Pin
from bhclp.model.study import LEVELS
from bhclp.output import words
from bhclp.output.maps import difference_scene
from bhclp.ui.shell import go_to_explore, open_page
from bhclp.ui.solving import frontier_and_plan
from bhclp.ui.widgets.binding import kept
from bhclp.ui.widgets.common import as_titles, level_choice, menu, show_figures
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.text import md

MOST_NAMED = 40

workspace = open_page(
    "Compare two plans", "Pin plans on Explore to compare them here, also under different settings or rules."
)
frontier, plan = frontier_and_plan(workspace)
study, names = workspace.study, workspace.names
current = {"The chosen plan": plan, **words.suggestions(frontier, names)}
options = {f"Pinned: {pin.name}": pin for pin in workspace.pins}
options |= {name: Pin(name, study, workspace.settings, own) for name, own in current.items()}
titles = list(options)


def rules_of(pin: Pin) -> str:
    """Rules go unmentioned where all the plans have the same."""
    if len({own.study.rules for own in options.values()}) == 1:
        return ""
    return " ".join(words.rules_lines(pin.study, names)) or "No rules."


pair: list[Pin] = []
for letter, column, default in zip("AB", st.columns(2, border=True), titles, strict=False):
    with column:
        title = menu(
            f"Plan {letter}", as_titles(titles), **kept(workspace, f"compare{letter}", default, titles)
        )
        pin = options[title]
        pair.append(pin)
        st.caption(
            md(
                f"{words.actions(pin.study, pin.plan, names)}. "
                f"Settings: {words.settings_line(study, pin.settings, names)}. {rules_of(pin)}"
            )
        )
        show_figures(study.places, pin.plan, names, pair[0].plan, "vs A", border=False)
        with st.container(horizontal=True):
            if st.button("Open on Explore", key=f"open{letter}", icon=":material/explore:"):
                workspace.study, workspace.settings = pin.study, pin.settings
                workspace.choose(pin.plan)
                go_to_explore()
            if pin in workspace.pins:
                st.button("Unpin", key=f"unpin{letter}", on_click=workspace.pins.remove, args=(pin,))

first, second = pair
changes = compare(first, second)
st.markdown(
    md(f"Compared with A, plan B has {words.trade_off(study.places, second.plan, first.plan, names)}.")
)
level = level_choice(workspace, "Who gains and who loses", "compare_level")
gaining, losing = (
    words.count(people, study.places)
    for people in (changes[level].people_gaining, changes[level].people_losing)
)
st.markdown(md(f"With B, {gaining} people gain {words.service(names, level)} and {losing} lose them."))
if study.drawable:
    show_map(difference_scene(first, second, changes, level, names), "difference_map", 480)

for column, heading, field in zip(
    st.columns(3), ("In both", "Only in A", "Only in B"), ("common", "only_first", "only_second"), strict=True
):
    column.header(heading, anchor=False)
    for own in LEVELS[::-1]:
        ids = getattr(changes[own], field)
        listed = list(study.site_names(study.sites.rows(ids[:MOST_NAMED])))
        listed += [f"and {len(ids) - MOST_NAMED:,} more"] * (len(ids) > MOST_NAMED)
        column.markdown(f"**{md(names.counted(len(ids), own))}**{': ' * bool(ids)}{md('; '.join(listed))}")
