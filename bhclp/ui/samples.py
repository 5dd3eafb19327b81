"""The samples in the dashboard. They open solved, and what one user solves of them serves the next."""

import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from bhclp.model.frontier import Frontier
from bhclp.model.names import Names
from bhclp.model.rules import Rules
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.output.frontier_chart import explore_chart
from bhclp.output.maps import plan_map
from bhclp.paths import APP_FOLDER
from bhclp.sharing.scenario import EXTENSION, open_scenario
from bhclp.ui.state.answers import ANSWERS, Answer
from bhclp.ui.state.question import Dataset, PlanningQuestion
from bhclp.ui.state.view import View

DEFAULT_SAMPLE = "honduras"
SOLVED_FOLDER = APP_FOLDER / "sample_data" / "solved"  # written by sample_data/solve_samples.py


def solved_path(sample: str, with_rules: bool) -> Path:
    return SOLVED_FOLDER / f"{sample}{'' if with_rules else '.without-rules'}{EXTENSION}"


def opening(sample: str) -> tuple[Study, Settings]:
    """A sample under the rules and settings that it opens with, read from its own files."""
    from bhclp.reading.samples import SAMPLES, load_sample  # the readers take a while to import

    study, _ = load_sample(sample)
    return study.with_rules(SAMPLES[sample].rules), SAMPLES[sample].opening


def opened(sample: str) -> View:
    """On a dataset of its own, so that this user's proofs and plans reach nobody else."""
    public = _public_question(sample)
    return View.of(replace(public, data=Dataset(public.data.study, sample)))


def draw_once() -> None:
    """The first figure and the first map take far longer than later ones."""
    if (frontier := _stored(DEFAULT_SAMPLE, True)) is not None:
        explore_chart(frontier, _stored(DEFAULT_SAMPLE, False), Names()).to_json()
        plan_map(frontier.study, frontier.settings, frontier.first_choice).blank_page()


def known(question: PlanningQuestion) -> Frontier | None:
    """Its frontier, if the data is a sample and it has been solved before."""
    if (sample := question.data.sample) is None:
        return None
    first = _public_question(sample)
    public = replace(question, data=first.data)
    stored = _stored(sample, public == first) if public in (first, replace(first, rules=Rules())) else None
    return stored or ANSWERS.get(public).frontier


def remember(question: PlanningQuestion, frontier: Frontier) -> None:
    """For a finished search that started from nothing, and so is what any user would get."""
    if (sample := question.data.sample) is not None:
        ANSWERS.update(replace(question, data=_public_question(sample).data), lambda _: Answer(frontier))


@lru_cache(maxsize=32)
def _public_question(sample: str) -> PlanningQuestion:
    stored = _stored(sample, True) if re.fullmatch("[a-z-]{1,40}", sample) else None
    study, settings = opening(sample) if stored is None else (stored.study, stored.settings)
    return PlanningQuestion(Dataset(study.with_rules(Rules()), sample), settings, study.rules)


@lru_cache(maxsize=32)
def _stored(sample: str, with_rules: bool) -> Frontier | None:
    path = solved_path(sample, with_rules)
    return open_scenario(path).frontier if path.is_file() else None
