import streamlit as st

from bhclp.sharing.scenario import Scenario
from bhclp.ui import sharing
from bhclp.ui.shell import open_page
from bhclp.ui.solving import frontier_and_plan

workspace = open_page("Share", "Send the chosen plan to a colleague, or take it to a meeting.")
frontier, plan = frontier_and_plan(workspace)
scenario = Scenario(frontier, plan, workspace.names, tuple(workspace.pins))

left, right = st.columns(2, border=True)
with left:
    st.subheader("A link", anchor=False)
    sharing.show_link(workspace, scenario)
    sharing.show_withdrawal(workspace)
with right:
    st.subheader("Files", anchor=False)
    sharing.show_downloads(scenario)
