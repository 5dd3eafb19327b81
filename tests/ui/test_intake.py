"""Files dropped on the Data page, on their way to a study."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from bhclp import load_sample
from bhclp.model.study import Status
from bhclp.reading import Question, Upload, progress, uploads_at
from bhclp.ui.samples import solved_path
from bhclp.ui.state import intake as module
from bhclp.ui.state.extent import Extent
from bhclp.ui.state.intake import UNUSED, Intake
from bhclp.ui.widgets.site_editor import find_sites
from tests.oracle import SHARED, needs_shared, planar_study


def places(name="towns.csv", people=(10, 20, 40)):
    rows = "".join(f"t{k},14.{k},-87,{count},{k + 1}\n" for k, count in enumerate(people))
    return Upload(name, f"id,lat,lon,population,homes\n{rows}".encode())


SAMPLE = load_sample("honduras")[0]
REGISTER = Upload("facilities.csv", b"name,type,lat,lon\nSan Juan,Hospital,14.15,-87.01\n")


def read(intake):
    assert intake.job.done.wait(60) and intake.job.error is None
    return intake.outcome


def test_each_file_gets_its_part_which_can_be_changed():
    intake = Intake(SAMPLE, may_update=False)
    intake = intake.add([REGISTER])
    assert "No file holds the people" in str(read(intake).fault)
    intake = intake.add([places()])
    assert read(intake).roles == {"facilities.csv": "existing", "towns.csv": "demand"}
    assert len(intake.outcome.study.sites.having(Status.EXISTING, 2)) == 1
    intake = intake.assign("facilities.csv", UNUSED)
    assert not read(intake).study.sites.status.any()


def test_a_later_file_takes_the_place_of_an_earlier_one_and_of_the_choices_about_it():
    intake = Intake(SAMPLE, may_update=False)
    intake = intake.add([places()])
    [column] = (decision for decision in read(intake).decisions if decision.field == "population")
    intake = intake.decide(column, "homes")
    assert read(intake).study.places.total == 6
    intake = intake.add([REGISTER])
    assert read(intake).study.places.total == 6
    intake = intake.add([places("newer.csv", (1, 2, 4))])
    assert read(intake).study.places.total == 7 and intake.outcome.roles["towns.csv"] == UNUSED
    intake = intake.remove("newer.csv")
    assert read(intake).study.places.total == 6


def test_a_scenario_takes_the_place_of_all_other_files_until_newer_people_come():
    intake = Intake(SAMPLE, may_update=False)
    intake = intake.add([places(), REGISTER])
    intake = intake.add([Upload("saved.bhclp", solved_path("el-salvador", True).read_bytes())])
    assert read(intake).study.name == "El Salvador" and intake.outcome.roles["facilities.csv"] == UNUSED
    intake = intake.add([places()])
    assert read(intake).study.places.total == 70 and intake.outcome.roles["saved.bhclp"] == UNUSED


def test_two_files_for_one_part_are_asked_about():
    intake = Intake(SAMPLE, may_update=False)
    intake = intake.add([places(), places("other.csv")])
    assert "towns.csv and other.csv" in str(read(intake).fault)


def test_faulty_rows_are_left_out_by_one_answer():
    intake = Intake(SAMPLE, may_update=False)
    intake = intake.add([places(people=(10, -4, 40))])
    question = read(intake).fault
    assert isinstance(question, Question)
    intake = intake.decide(question.asked, "leave-out")
    assert read(intake).study.places.total == 50 and len(intake.outcome.report.left_out) == 1


def test_a_register_alone_joins_the_sample_only_when_the_user_says_so():
    intake = Intake(SAMPLE, "honduras", may_update=False).add([REGISTER])
    assert "No file holds the people" in str(read(intake).fault)
    outcome = read(intake.say_whether_it_updates(True))
    assert outcome.study.name == "Honduras" and outcome.study.sites.status.any()


@pytest.mark.parametrize("accepted", [False, True])
def test_files_stay_with_a_corrected_list_and_not_with_people_elsewhere(accepted):
    first = Intake(SAMPLE, may_update=False).add([places(), REGISTER])
    outcome = read(first)
    first = first.accepted(outcome) if accepted else first
    corrected = read(first.add([places(people=(11, 20, 40, 5))]))
    assert corrected.updates == accepted and corrected.study.sites.status.any()
    elsewhere = first.add([Upload("towns.csv", places().data.replace(b"-87", b"35"))])
    assert not read(elsewhere).updates and not elsewhere.outcome.study.sites.status.any()
    later = elsewhere.add([Upload("sites.csv", b"site,lat,lon\ns1,14.1,35\n")])
    assert read(later).roles.get("facilities.csv", UNUSED) == UNUSED and later.outcome.study


def test_neighbouring_countries_are_two_areas_and_a_district_is_part_of_one():
    honduras, salvador = Extent.of(SAMPLE), Extent.of(load_sample("el-salvador")[0])
    assert not honduras.overlaps(salvador) and not salvador.overlaps(honduras)
    part = replace(honduras, points=honduras.points[honduras.points[:, 0] > -86] + 0.01)
    assert honduras.overlaps(part) and part.overlaps(honduras)


@needs_shared
def test_malawis_files_take_nothing_from_those_of_comoros():
    def files(folder, *names):
        return [part for name in names for part in uploads_at(SHARED / "studies" / folder / name)]

    first = Intake(SAMPLE, may_update=False)
    first = first.add(files("comoros", "com_ppp_2020_UNadj.tif", "existing.csv", "comores-latest.osm.pbf"))
    outcome = read(first.accepted(read(first)).add(files("malawi", "population.tif")))
    assert (
        outcome.roles == {"population.tif": "demand"} and not outcome.updates and outcome.study.unit == "km"
    )


def test_a_long_read_reports_and_can_be_stopped(monkeypatch):
    reading = threading.Event()

    def endless(*_):
        while True:
            progress.step("Reading the roads", 0.4)
            reading.set()

    monkeypatch.setattr(module, "read_files", endless)
    intake = Intake(SAMPLE, may_update=False)
    intake = intake.add([places()])
    assert reading.wait(60) and (intake.job.stage, intake.job.fraction) == ("Reading the roads", 0.4)
    intake.job.stop.set()
    assert read(intake).study is None and intake.outcome.fault is None


def test_among_many_sites_the_marked_come_first_and_any_is_found_by_position():
    points = np.random.default_rng(0).random((3000, 2)) * 100
    study = planar_study(points, np.ones(len(points)))
    study = study.marked({(study.sites.ids[2500], 1): Status.EXCLUDED})
    assert list(find_sites(study, "", np.array([2900]))[:3]) == [2900, 2500, 0]
    assert find_sites(study, "30, 70", np.array([]))[0] == np.hypot(*(points - (30, 70)).T).argmin()
    assert list(find_sites(study, study.sites.ids[2999], np.array([]))) == [2999]
