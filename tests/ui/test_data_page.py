"""The Data page's questions and tables, without a browser."""

from bhclp.model.study import Status
from bhclp.reading import Upload
from bhclp.ui.intake import Intake
from tests.ui.apps import PAGES, opened, press, settled, text_of, type_in

TOWNS = "id,lat,lon,population\na,14.0,-87,10\nb,14.1,-87,20\nc,14.2,-87,40\n"


def dropped(**files):
    app = opened()
    app.session_state.workspace.work.intake = intake = Intake()
    intake.add(Upload(f"{name}.csv", text.encode()) for name, text in files.items())
    return settled(app.switch_page("pages/data.py"))


def totals(app):
    return {metric.label: metric.value for metric in app.metric}


def test_types_are_asked_about_in_one_table_and_can_be_changed_later():
    rows = zip("wxyz", ("Hospital", "Tier A", "Tier B", "Tier B"), range(4), strict=True)
    register = "name,facility type,lat,lon\n" + "".join(f"{n},{kind},14.0{k},-87.01\n" for n, kind, k in rows)
    app = dropped(towns=TOWNS, facilities=register)
    rows = {row.label: row for row in app.segmented_control}
    assert [rows[kind].value for kind in ("Hospital", "Tier A", "Tier B")] == ["hospital", None, None]
    rows["Tier A"].set_value("not counted")
    rows["All that I leave blank"].set_value("clinic")
    assert (totals(press(app, "Go on"))["Existing clinics"], totals(app)["Existing hospitals"]) == ("2", "1")
    next(row for row in app.segmented_control if row.label == "Tier B").set_value("hospital")
    assert totals(press(app, "Apply changes"))["Existing hospitals"] == "3"  # and Tier A stays out
    study = press(app, "Use this data").session_state.workspace.study
    assert (study.sites.status == Status.EXISTING).sum() == 3


def test_a_faulty_row_is_one_click_to_leave_out():
    app = dropped(towns=TOWNS.replace("20", "-20"))
    assert "row 3" in text_of(app).lower() and app.session_state.workspace.source.sample
    assert totals(press(app, "Leave them out"))["People"] == "50" and "1 row left out" in text_of(app)


def test_an_earlier_study_keeps_its_files_and_can_be_gone_back_to():
    app = press(dropped(towns=TOWNS), "Use this data")
    first = app.session_state.workspace
    type_in(app, "New hospitals", 0)
    first.work.intake.add([Upload("facilities.csv", b"name,type,lat,lon\nx,Hospital,14.05,-87\n")])
    second = press(settled(app.switch_page("pages/data.py")), "Use this data").session_state.workspace
    assert second.study.sites.status.any() and second.settings == first.settings
    type_in(settled(app.switch_page("pages/data.py")), "Study in use", first.work.tag)
    assert app.session_state.workspace is first and list(first.work.intake.files) == ["towns.csv"]


def test_a_matrix_without_coordinates_gives_tables_and_its_unit():
    app = dropped(wards="id,population\na,10\nb,20\nc,40\n")
    assert "No coordinates were found" in text_of(app)
    app.session_state.workspace.work.intake.add(
        [Upload("times.csv", b"place,S1,S2\nc,50,5\na,5,50\nb,8,30\n")]
    )
    press(type_in(settled(app), "What unit are the distances in?", "minutes"), "Use this data")
    app.switch_page("pages/explore.py")
    for label, value in {
        "New clinics": 0,
        "New hospitals": 1,
        "To a hospital, for clinic services (minutes)": 10,
    }.items():
        type_in(app, label, value)
    assert "40 people" in text_of(app) and "no coordinates, so there is no map" in text_of(app)
    for page in PAGES:
        settled(app.switch_page(f"pages/{page}"))
        assert not [part for part in app.get("bidi_component") if "map" in part.proto.component_name]
    assert [part for part in opened().get("bidi_component") if "map" in part.proto.component_name]
