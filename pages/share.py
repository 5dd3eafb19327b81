import streamlit as st

from bhclp.sharing.scenario import Scenario
from bhclp.ui import sharing
from bhclp.ui.shell import open_page
from bhclp.ui.solving import frontier_and_plan

workspace = open_page("Share", "Send the chosen plan to a colleague, or take it to a meeting.")
status = st.container()
left, right = st.columns(2, border=True)
left.subheader("A link", anchor=False)
right.subheader("Files", anchor=False)
link = left.container()
# Drawn first, since withdrawing must work while there is no plan to share.
with left.container():
    sharing.show_copies(workspace)
with left:
    sharing.show_withdrawal(workspace)

with status:
    frontier, plan = frontier_and_plan(workspace)
scenario = Scenario(frontier, plan, workspace.names, tuple(workspace.pins))
with link:
    sharing.show_link(workspace, scenario)
with right:
    sharing.show_downloads(scenario)
