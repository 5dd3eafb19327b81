"""Writes the solved scenarios that the dashboard opens its samples from: python sample_data/solve_samples.py

Run it after a change to the samples or to the solver's results.
"""

from bhclp.model.rules import Rules
from bhclp.reading.samples import SAMPLES
from bhclp.sharing.scenario import EXTENSION, Scenario, save_scenario
from bhclp.solving.solve import solve
from bhclp.ui.samples import SOLVED_FOLDER, opening, solved_path

_MOST_PLACES_STORED_TWICE = 10_000  # each file holds the whole study


def main() -> None:
    SOLVED_FOLDER.mkdir(exist_ok=True)
    for old in SOLVED_FOLDER.glob(f"*{EXTENSION}"):
        old.unlink()
    for sample in SAMPLES:
        ruled, settings = opening(sample)
        small = len(ruled.places) <= _MOST_PLACES_STORED_TWICE
        for study in [ruled, ruled.with_rules(Rules())] if ruled.rules and small else [ruled]:
            frontier, path = solve(study, settings), solved_path(sample, study is ruled)
            save_scenario(Scenario(frontier, frontier.most_served), path)
            print(f"{path.name}: {len(frontier)} plans, {path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
