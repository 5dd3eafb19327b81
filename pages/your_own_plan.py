from collections.abc import Callable
from dataclasses import replace
from functools import partial
from string import ascii_uppercase

import numpy as np
import streamlit as st

from bhclp.analysis.alternatives import Alternatives, next_best
from bhclp.analysis.gem import gem
from bhclp.analysis.spatial.nearby import find_sites
from bhclp.analysis.wishes import facilities_of, price_of_wish, with_wish
from bhclp.language import capital, labelled, sentences, tr
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate
from bhclp.model.frontier import Frontier
from bhclp.model.plan import Plan
from bhclp.model.status import LEVELS, Facility, Status
from bhclp.output import findings, money, words
from bhclp.output.frontier_chart import gem_text, overlay_chart, proposal_chart
from bhclp.output.maps import mark_options, plan_map
from bhclp.output.marks import site_titles
from bhclp.reading import TEMPLATES, Upload, read_proposal
from bhclp.ui import searches, session
from bhclp.ui.shell import go_to, open_page
from bhclp.ui.state.answers import ANSWERS
from bhclp.ui.state.draft import Draft
from bhclp.ui.state.question import PlanningQuestion
from bhclp.ui.widgets.binding import Field, bound, button, page_input
from bhclp.ui.widgets.choosing import pin_form, show_plan
from bhclp.ui.widgets.common import menu, pills, show_chart, show_figures
from bhclp.ui.widgets.map_view import show_map
from bhclp.ui.widgets.plan_chart import pick_from_chart
from bhclp.ui.widgets.progress import frontier_and_plan, show_progress
from bhclp.ui.widgets.text import md
from bhclp.ui.widgets.uploads import uploader

MOST_LISTED = 1000


def edit(change: Callable[..., Draft], *arguments: object) -> Draft:
    """Each edit also becomes the chosen plan, so that links, pins and exports carry it."""
    before = view.draft if view.draft and view.draft.question == question else Draft(question)
    try:
        after = change(before, *arguments)
    except InputError as error:
        after = replace(before, fault=sentences(error), wish=None)
    view.draft = after
    view.choose(question, after.step.plan)
    return after


def current_draft(chosen: Plan) -> Draft:
    """A plan chosen elsewhere is a new start. A wish that has been answered is the next step."""
    draft = view.draft
    if draft is not None and draft.question != question and draft.step.plan != draft.step.start:
        view.set_aside = draft
    if draft is None or draft.question != question or draft.step.plan != chosen:
        # Not by `edit`, which would make an early plan of a running search the chosen one.
        kept = draft if draft is not None and draft.question == question else Draft(question)
        draft = view.draft = kept.starting_from(chosen)
    with st.container():
        if draft.wish is not None:
            answer, job = searches.ask(view, question, draft.wish, "wish")
            if job is None:
                return edit(take_answer, answer.frontier, answer.error)
            show_progress(job, "wish", job.result)
    return draft


def offer_earlier_draft(earlier: Draft) -> None:
    def bring(draft: Draft) -> Draft:
        view.set_aside = None
        brought = evaluate(study, settings, *map(earlier.step.plan.sites, LEVELS))
        if len(facilities_of(brought)) < len(facilities_of(earlier.step.plan)):
            view.tell(tr("Further units at one site are left out, since they count only within capacity."))
        return draft.replaced_by(brought)

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.info(
            tr("The plan that you made by hand was for other settings. This is the chosen plan for these.")
        )
        button(tr("Bring my plan here"), "bring_draft", edit, bring)


def take_answer(draft: Draft, found: Frontier | None, error: str | None) -> Draft:
    if found is None or draft.wish is None:
        raise InputError(error or tr("The search was stopped before it had found a plan."))
    ANSWERS.offer(draft.wish, [draft.step.plan])
    ANSWERS.offer(question, found := ANSWERS.get(draft.wish).frontier or found)
    closest = price_of_wish(frontier, found, draft.step.start).plan
    return draft.then(draft.step._replace(plan=closest, wish=draft.wish))


def optimise(keep: list[Facility], avoid: list[Facility]) -> None:
    wish = question.about(with_wish(study, keep, avoid))
    if searches.impossibility(wish, names) is None and not searches.finished(wish):
        view.wait_for("wish", question, searches.start_search(wish)).done.wait(0.8)
    edit(lambda draft: replace(draft, wish=wish, lifted=None, fault=""))


def upload(files: tuple[Upload, ...]) -> None:
    edit(lambda draft: draft.replaced_by(evaluate(study, settings, *read_proposal(files, study))))


def options_for(facility: Facility) -> Alternatives:
    return question.analysis(
        ("next best", plan, facility, frontier.terms),
        lambda: next_best(study, frontier.terms, plan, facility),
    )


def show_options(facility: Facility, found: Alternatives) -> None:
    if found.table.empty:
        st.info(tr("The marks and rules allow no other site for it."))
        return
    for letter, row in zip(ascii_uppercase, found.table.to_dict("records"), strict=False):
        away = tr("({distance} away)", distance=findings.crow(row["away"], study)) if "away" in row else ""
        cost = findings.cost_of_move([row[f"level{k}_lost"] for k in LEVELS], study.places, names)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**{labelled(letter, md(row['name']))}** {md(away)}  \n{md(cost)}", width="stretch")
            button(
                tr("Move to {letter}", letter=letter),
                f"option{letter}",
                edit,
                Draft.changed,
                (row["id"], facility[1]),
                facility,
            )
    note = tr("The rest of the plan stays as it is.")
    if found.tried < found.allowed:
        note = sentences(
            note,
            tr(
                "These are the best of {tried:,} promising sites, out of {allowed:,}.",
                tried=found.tried,
                allowed=found.allowed,
            ),
        )
    st.caption(note)


def show_editing_map(tool: str, facility: Facility | None) -> None:
    hints = {
        "move": tr("Click a facility, then where it should go."),
        "remove": tr("Click the facility to remove."),
    }
    hint = hints.get(tool, tr("Click where it should go. The nearest allowed site is taken."))
    if lifted := draft.lifted if tool == "move" else None:
        hint = tr("Now click where this should go: {facility}.", facility=plan_titles[lifted])
    st.caption(md(hint))
    chart = plan_map(study, settings, plan, names, candidates=True)
    if facility:
        mark_options(chart, facility, options_for(facility).table)
    pointed, height = lifted or facility, "clamp(380px, min(100vh - 250px, 110vw), 680px)"

    def clicked(point: tuple[float, float], near: Facility | None) -> None:
        edit(Draft.clicked, tool, names, point, near)

    show_map(chart, "edit_map", height, clicked, pointed[0] if pointed else None)


def choose_site() -> str | None:
    if len(study.sites) <= MOST_LISTED:
        sites = site_titles(study, np.arange(len(study.sites)))
        return menu(tr("Site"), sites, page_input(view, "site", None, sites), placeholder=tr("Choose a site"))
    position = tr("latitude, longitude") if study.geographic else "x, y"
    field = page_input(view, "site_wanted", "")
    wanted = (
        st.text_input(
            tr("Find a site"),
            placeholder=tr("A name, an id, or {position}", position=position),
            **bound(*field),
        )
        or ""
    ).strip()
    sites = site_titles(study, find_sites(study, wanted)) if wanted else {}
    hint = tr("Nothing was found") if wanted else tr("Search first")
    field = page_input(view, "site", next(iter(sites), None), sites)
    return menu(tr("Site"), sites, field, placeholder=hint, disabled=not sites)


def edit_from_lists() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        site = choose_site()
        for k in LEVELS:
            button(
                md(tr("Add {a_kind}", a_kind=names.a(k))),
                f"add{k}",
                edit,
                Draft.changed,
                (site, k),
                disabled=site is None,
            )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        one = menu(
            tr("Facility in this plan"),
            plan_titles,
            page_input(view, "facility", None, plan_titles),
            placeholder=tr("Choose a facility"),
        )
        button(tr("Remove it"), "remove_one", edit, Draft.changed, None, one, disabled=one is None)
        target = (site, one[1]) if one and site else None
        button(
            tr("Move it to that site"), "move_one", edit, Draft.changed, target, one, disabled=target is None
        )
    uploader(tr("Or upload a proposal: a table of sites and levels"), "proposal", upload)
    st.download_button(
        tr("Template"), TEMPLATES["proposal"], "proposal.csv", icon=":material/download:", on_click="ignore"
    )


def facilities_box(label: str, key: str, options: list[Facility], default: list[Facility]) -> list[Facility]:
    """What the user has picked holds for this step alone."""
    picked_at, picked = view.inputs.get(key, (None, default))
    field = Field(
        key, picked if picked_at == step else default, lambda new: view.inputs.update({key: (step, new)})
    )
    titles = findings.facility_titles(study, options, names)
    arguments = bound(*field, list(titles.items()))
    return st.multiselect(label, options, arguments.pop("value"), titles.__getitem__, **arguments)


def ask_for_wish() -> None:
    wished = step.wish.study.binding_marks if step.wish else {}
    gone = sorted(
        f for f in step.removed if study.status[study.sites.rows(f[:1])[0], f[1] - 1] == Status.CANDIDATE
    )
    # An expansion cannot be made a mark.
    new = [f for f in plan_titles if study.status[study.sites.rows(f[:1])[0], f[1] - 1] != Status.EXISTING]
    kept = [f for f in new if (f in wished if step.wish else f in step.placed)]
    keep = facilities_box(tr("Keep these"), "keep", new, kept)
    gone = [f for f in gone if f not in plan_titles]
    avoid = (
        facilities_box(tr("And rule out"), "avoid", gone, [f for f in gone if f in wished]) if gone else []
    )
    idle = not (keep or avoid) or draft.wish is not None
    button(
        tr("Keep these and optimise the rest"),
        "optimise",
        optimise,
        keep,
        avoid,
        type="primary",
        disabled=idle,
    )


def show_price(wish: PlanningQuestion, found: Frontier) -> None:
    if not found.complete:
        st.warning(tr("Stopped early: the wish may cost less than this."), icon=":material/pause_circle:")
    change = words.trade_off(study.places, plan, step.start, names)
    st.markdown(
        md(
            tr(
                "The plan above keeps your wish. Compared with the plan you started from, it has {change}.",
                change=change,
            )
        )
    )
    losses = [
        tr(
            "{people} for {services}",
            people=words.people(max(lost, 0), study.places),
            services=names.services(k),
        )
        for k, lost in zip(LEVELS, price_of_wish(frontier, found, step.start).lost_at_best, strict=True)
    ]
    if settings.target is None:
        st.caption(
            md(
                tr(
                    "The wish lowers the best coverage found by {loss} and by {other_loss}.",
                    loss=losses[0],
                    other_loss=losses[1],
                )
            )
        )
    else:
        st.markdown(md(money.price_of_restrictions(found, frontier)))
    if st.button(
        tr("Make the wish a rule and explore it"), help=tr("Marks these sites. The sidebar then lists them.")
    ):
        view.tell(tr("Your wish is now a rule, and every plan here keeps to it."), undo=view.open(wish, plan))
        go_to("explore")
    show_chart(
        overlay_chart({tr("Without the wish"): frontier, tr("With the wish"): found}, names, plan),
        tr("The two frontiers"),
    )


def show_verdict() -> None:
    show_figures(study.places, plan, names, step.start, tr("vs the start"), border=False)
    with st.container(gap=None):
        if breaches := findings.breaches(study, frontier.terms, plan, names):
            verdict = " ".join([tr("That is outside the settings, so it is not like for like."), *breaches])
        else:
            score = gem_text(gem([plan.point], frontier.points).score[0])
            verdict = sentences(
                tr("Its efficiency (GEM) is {score}.", score=score), words.standing(frontier, plan, names)
            )
        verdict = " ".join(
            [money.cost_line(plan, settings), *money.target_lines(frontier, plan, names), verdict]
        )
        st.markdown(f"**{md(f'{capital(words.actions(study, plan, names))}.')}** {md(verdict)}")
        if draft.fault:
            st.error(md(draft.fault), icon=":material/error:")


view, question = open_page(
    tr("Your own plan"), tr("Change the chosen plan by hand, and see what that gains and costs.")
)
study, settings, names = question.study, question.settings, view.names
frontier, plan = frontier_and_plan(view, question)
draft = current_draft(plan)
step, plan = draft.step, draft.step.plan
frontier = searches.finished(question) or frontier  # with the plans that the last step has brought
session.update_address(view, question)
plan_titles = findings.facility_titles(study, facilities_of(plan), names)
with st.container():
    if view.set_aside is not None and view.set_aside.question != question:
        offer_earlier_draft(view.set_aside)

with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    tools = {
        "move": tr("Move"),
        "add1": tr("Add {a_clinic}", a_clinic=names.a(1)),
        "add2": tr("Add {a_hospital}", a_hospital=names.a(2)),
        "remove": tr("Remove"),
    }
    tool = "move"
    if study.drawable:
        tool = pills(
            tr("A click on the map will"), tools, page_input(view, "tool", tool), label_visibility="collapsed"
        )
    st.space("stretch")
    button(tr("Undo"), "undo_edit", edit, Draft.undone, icon=":material/undo:", disabled=len(draft.steps) < 2)
    button(
        tr("Start again"), "start_again", edit, Draft.starting_from, step.start, disabled=plan == step.start
    )
    pin_form(view, question, plan, disabled=draft.wish is not None)

left, right = st.columns(2)
with right:
    show_verdict()
    field = page_input(view, "unwanted", None, plan_titles)
    if unwanted := menu(
        tr("No land at a site? See the next best for"),
        plan_titles,
        field,
        placeholder=tr("Choose a facility"),
    ):
        show_options(unwanted, options_for(unwanted))
        button(tr("Back to the chart"), "back_to_chart", field.change, None)
    else:
        pick_from_chart(
            proposal_chart(frontier, plan, names),
            "proposal_chart",
            frontier.plans,
            partial(view.choose, question),
        )
with left:
    if study.drawable:
        show_editing_map(tool, unwanted)
    else:
        show_plan(view, question, plan, "edit_map")

with st.expander(tr("Edit from a list, or upload a proposal"), expanded=not study.drawable):
    edit_from_lists()
st.header(tr("What does the wish cost?"), anchor=False)
ask_for_wish()
if step.wish is not None and (answered := ANSWERS.get(step.wish).frontier) is not None:
    show_price(step.wish, answered)
