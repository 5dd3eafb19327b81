from bhclp.ui import session, what_if
from bhclp.ui.binding import kept
from bhclp.ui.shell import open_page
from bhclp.ui.widgets import as_titles, pills

QUESTIONS = {"More facilities": what_if.counts, "A longer reach": what_if.reach, "A budget": what_if.budget}

workspace = open_page("What if…", "Try many settings at once. All else is as in the sidebar.")
session.update_address(workspace)
question = pills(
    "Question",
    as_titles(QUESTIONS),
    label_visibility="collapsed",
    **kept(workspace, "question", "More facilities", QUESTIONS),
)
QUESTIONS[question](workspace)
