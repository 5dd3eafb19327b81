"""A scenario: a study, its frontier and the plans picked from it, as one file that opens without solving."""

import math
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bhclp.model.coverage import Selection
from bhclp.model.errors import InputError
from bhclp.model.evaluate import evaluate_all, selection_of
from bhclp.model.frontier import Bound, Corner, Frontier
from bhclp.model.names import Names
from bhclp.model.pareto import efficient_rows
from bhclp.model.plan import Pin, Plan
from bhclp.model.settings import Settings
from bhclp.model.study import Study
from bhclp.sharing.container import DAMAGE, Container, most_unpacked_bytes, number, pack, require, text, typed
from bhclp.sharing.limits import MEGABYTE
from bhclp.sharing.study_format import read_status, read_study, study_members

EXTENSION = ".bhclp"
VERSION = 1
_FORMAT = "bhclp scenario"


@dataclass(frozen=True)
class Scenario:
    """`plan` is the chosen plan. It may be made by hand and break the settings, as may the pins."""

    frontier: Frontier
    plan: Plan
    names: Names = field(default_factory=Names)
    pins: tuple[Pin, ...] = ()

    def to_bytes(self) -> bytes:
        study = self.frontier.study
        for pin in self.pins:
            if not _same_data(study, pin.study):
                raise InputError(
                    f"The pinned plan “{pin.name}” belongs to other data, so it cannot be saved."
                )
        contents = {
            "format": _FORMAT,
            "version": VERSION,
            "names": asdict(self.names),
            "plan": _site_rows(study, self.plan),
            "pins": [
                {"name": pin.name, "settings": asdict(pin.settings), "plan": _site_rows(study, pin.plan)}
                for pin in self.pins
            ],
        }
        data = pack(
            {
                "scenario.json": contents,
                "frontier.json": _frontier_json(self.frontier),
                **study_members(study),
                **{f"pins/{k}/status.npy": pin.study.sites.status for k, pin in enumerate(self.pins)},
            }
        )
        _refuse_too_large(Container(data))
        return data

    @classmethod
    def from_bytes(cls, data: bytes) -> "Scenario":
        """The file holds no coverage figures: each plan is counted again from its sites."""
        with _reading():
            container = Container(data)
        _refuse_too_large(container)
        with _reading():
            contents = container.json("scenario.json")
            require(contents["format"] == _FORMAT and typed(contents["version"], int) >= 1)
        if contents["version"] > VERSION:
            raise InputError("This scenario was saved by a newer version of bhclp. Update bhclp to open it.")
        with _reading():
            study, stored = read_study(container), container.json("frontier.json")
            frontier = _read_claims(study, stored)
            groups = stored["plans"], stored["dominated"], [] if stored["hclp"] is None else [stored["hclp"]]
            listed = [plan for group in groups for plan in typed(group, list)]
            selections = [_read_selection(study, plan) for plan in (*listed, contents["plan"])]
            names = Names(text(contents["names"]["level1"]), text(contents["names"]["level2"]))
            uncounted = [
                _read_pin(container, study, *item) for item in enumerate(typed(contents["pins"], list))
            ]
        # Counting stays outside `_reading`: a study too large for this machine is not a damaged one.
        counted = iter(evaluate_all(study, frontier.settings, selections))
        plans, dominated, hclp = (tuple(next(counted) for _ in group) for group in groups)
        frontier = replace(frontier, plans=plans, dominated=dominated, hclp=hclp[0] if hclp else None)
        pins = tuple(
            Pin(name, marked, settings, *evaluate_all(marked, settings, [selection]))
            for name, marked, settings, selection in uncounted
        )
        scenario = cls(frontier, next(counted), names, pins)
        with _reading():
            _require_consistent(scenario)
        return scenario


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    """A file already at `path` is replaced only once the new one is whole."""
    path, data = Path(path), scenario.to_bytes()
    draft = path.parent / f".{secrets.token_hex(8)}{EXTENSION}"
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"The scenario cannot be saved as {path}: {error.strerror}.") from error


def open_scenario(path: str | Path) -> Scenario:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"The scenario {path} cannot be opened: {error.strerror}.") from error
    return Scenario.from_bytes(data)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except DAMAGE as error:
        raise InputError(
            "This is not a bhclp scenario file, or it is damaged. Ask for a new copy."
        ) from error


def _refuse_too_large(container: Container) -> None:
    if container.unpacked_bytes > (limit := most_unpacked_bytes()):
        raise InputError(
            f"This scenario is too large: unpacked, it takes more than {limit / MEGABYTE:,g} MB. "
            "Whoever runs bhclp can raise that limit with BHCLP_SCENARIO_MB."
        )


def _same_data(one: Study, other: Study) -> bool:
    return one.places.same_as(other.places) and np.array_equal(one.sites.ids, other.sites.ids)


def _site_rows(study: Study, plan: Plan) -> list[list[int]]:
    return [rows.tolist() for rows in selection_of(study, plan)]


def _frontier_json(frontier: Frontier) -> dict[str, Any]:
    study, hclp_upper = frontier.study, frontier.hclp_upper
    return {
        "settings": asdict(frontier.settings),
        "method": frontier.method,
        "complete": bool(frontier.complete),
        "seconds": float(frontier.seconds),
        "plans": [_site_rows(study, plan) for plan in frontier.plans],
        "dominated": [_site_rows(study, plan) for plan in frontier.dominated],
        "hclp": None if frontier.hclp is None else _site_rows(study, frontier.hclp),
        "hclp_upper": None if hclp_upper is None or hclp_upper == math.inf else float(hclp_upper),
        "bounds": [list(map(float, bound)) for bound in frontier.bounds if bound.upper < math.inf],
        "proofs": [list(map(int, proof)) for proof in frontier.proofs],
        "units_per_person": study.places.scale,
    }


def _read_claims(study: Study, stored: Any) -> Frontier:
    """All of a frontier but its plans."""
    require(stored["units_per_person"] == study.places.scale)
    proofs = tuple(Corner(typed(one, int), typed(two, int)) for one, two in typed(stored["proofs"], list))
    require(all(abs(units) < 2**62 for proof in proofs for units in proof))
    return Frontier(
        study,
        _read_settings(stored["settings"]),
        text(stored["method"]),
        bounds=tuple(
            Bound(number(weight, 1), number(upper)) for weight, upper in typed(stored["bounds"], list)
        ),
        proofs=proofs,
        hclp_upper=None if stored["hclp_upper"] is None else number(stored["hclp_upper"]),
        complete=typed(stored["complete"], bool),
        seconds=number(stored["seconds"]),
    )


def _read_settings(stored: Any) -> Settings:
    r1, t1, r2 = (number(stored[name]) for name in ("r1", "t1", "r2"))
    return Settings(r1, t1, r2, typed(stored["p"], int), typed(stored["q"], int))


def _read_selection(study: Study, stored: Any) -> Selection:
    small, large = (typed(rows, list) for rows in typed(stored, list))
    for rows in (small, large):
        require(len(set(rows)) == len(rows) and set(map(type, rows)) <= {int})
        require(not rows or 0 <= min(rows) <= max(rows) < len(study.sites))
    return np.array(small, np.int64), np.array(large, np.int64)


def _read_pin(
    container: Container, study: Study, index: int, stored: Any
) -> tuple[str, Study, Settings, Selection]:
    status = read_status(container, f"pins/{index}/status.npy", len(study.sites))
    if not np.array_equal(status, study.sites.status):
        study = replace(study, sites=replace(study.sites, status=status))
    settings = _read_settings(stored["settings"])
    return text(stored["name"]), study, settings, _read_selection(study, stored["plan"])


def _require_consistent(scenario: Scenario) -> None:
    frontier = scenario.frontier
    study, settings = frontier.study, frontier.settings

    def allowed(plan: Plan) -> bool:
        return plan.follows(study, settings)

    met = [*frontier.plans, *frontier.dominated]
    best = efficient_rows(np.array([plan.point for plan in met], float).reshape(-1, 2))
    require(len(frontier) > 0 and best.tolist() == list(range(len(frontier))))
    solved = met if frontier.hclp is None else [*met, frontier.hclp]
    require(all(map(allowed, solved)))
    pinned = [pin.plan for pin in scenario.pins if pin.study is study and pin.settings == settings]
    witnesses = [*solved, *filter(allowed, [scenario.plan, *pinned])]
    require(not frontier.is_empty([frontier.corner_of(plan) for plan in witnesses]).any())
    if frontier.hclp_upper is not None:
        require(all(plan.both_covered <= frontier.hclp_upper * (1 + 1e-12) for plan in witnesses))
