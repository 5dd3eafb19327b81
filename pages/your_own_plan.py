from functools import partial

import streamlit as st

from bhclp.analysis.gem import gem
from bhclp.output import words
from bhclp.output.frontier_chart import gem_text, proposal_chart
from bhclp.output.maps import plan_scene
from bhclp.ui import proposal
from bhclp.ui.binding import kept
from bhclp.ui.choosing import pin_form, show_plan
from bhclp.ui.map_view import show_map
from bhclp.ui.shell import open_page
from bhclp.ui.solving import frontier_and_plan
from bhclp.ui.text import md
from bhclp.ui.widgets import pick_from_chart, pills, show_figures

workspace = open_page("Your own plan", "Change the chosen plan by hand, and see what that gains and costs.")
frontier, plan = frontier_and_plan(workspace)
study, settings, names = workspace.study, workspace.settings, workspace.names
draft = proposal.draft_of(workspace, plan)

show_figures(study.places, plan, names, draft.start, "vs the start")
with st.container(gap=None):
    score = gem_text(gem([plan.point], frontier.points).score[0])
    if plan.follows(study, settings):
        verdict = f"GEM {score}. {words.standing(frontier, plan, names)}"
    else:
        allowed = words.mix(names, settings.p, settings.q)
        verdict = f"That is outside the settings ({allowed}, and the site marks), so it is not like for like."
        verdict += f" GEM {score}. {words.standing(frontier, plan, names)}" if frontier.beating(plan) else ""
    st.markdown(f"**{md(f'Builds {words.plan_mix(names, plan)}.')}** {md(verdict)}")
    if draft.fault:
        st.error(md(draft.fault), icon=":material/error:")
        draft.fault = ""

with st.container(horizontal=True, vertical_alignment="center"):
    tools = {"move": "Move", "add1": f"Add {names.a(1)}", "add2": f"Add {names.a(2)}", "remove": "Remove"}
    tool = "move"
    if study.drawable:
        tool = pills(
            "A click on the map will",
            tools,
            label_visibility="collapsed",
            **kept(workspace, "tool", tool, tools),
        )
    st.space("stretch")
    st.button(
        "Start again",
        icon=":material/undo:",
        disabled=plan == draft.start,
        on_click=draft.set,
        args=(draft.start,),
    )
    with st.popover("Pin", icon=":material/keep:"):
        pin_form(workspace, plan)

left, right = st.columns(2)
with left:
    if study.drawable:
        hints = {
            "move": "Click a facility, then where it should go.",
            "remove": "Click the facility to remove.",
        }
        lifted = (
            f"Now click where this should go: {draft.title(draft.lifted)}."
            if draft.lifted and tool == "move"
            else ""
        )
        st.caption(md(lifted or hints.get(tool, "Click where it should go. The nearest site is taken.")))
        show_map(
            plan_scene(study, settings, plan, names, candidates=True),
            "edit_map",
            410,
            partial(draft.click, tool),
        )
    else:
        show_plan(workspace, plan, "edit_map")
with right:
    pick_from_chart(proposal_chart(frontier, plan, names), "proposal_chart", frontier.plans, workspace.choose)

with st.expander("Edit from a list, or upload a proposal", expanded=not study.drawable):
    proposal.edit_from_lists(draft)
st.subheader("What does the wish cost?", anchor=False)
proposal.price_the_wish(draft, frontier)
