"""The Data page's questions and tables, without a browser."""

from bhclp.model.study import Status
from tests.ui.apps import PAGES, box, drop, go, opened, press, question_of, sent_to, text_of, type_in

TOWNS = "id,lat,lon,population\na,14.0,-87,10\nb,14.1,-87,20\nc,14.2,-87,40\n"


def dropped(**files):
    return drop(opened(), **files)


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
    study = question_of(press(app, "Use this data")).study
    assert (study.sites.status == Status.EXISTING).sum() == 3


def test_a_faulty_row_is_one_click_to_leave_out():
    app = dropped(towns=TOWNS.replace("20", "-20"))
    assert "row 3" in text_of(app).lower() and question_of(app).data.sample
    assert totals(press(app, "Leave them out"))["People"] == "50" and "1 row left out" in text_of(app)


REGISTER = "name,type,lat,lon\nx,Hospital,14.05,-87\n"


def worked_on():
    app = go(press(type_in(dropped(towns=TOWNS), "Name of the study", "Valley"), "Use this data"), "explore")
    app.session_state.view.document.mark({("a", 1): Status.MUST_BUILD, ("b", 2): Status.EXCLUDED})
    type_in(type_in(app, "To a clinic", 3.5), "Smallest town for a hospital", 15)
    return press(app, "Pin it")


def test_a_register_keeps_all_the_work_and_the_earlier_study_can_be_gone_back_to():
    app = worked_on()
    first, before = app.session_state.view, question_of(app)
    after = question_of(press(drop(app, facilities=REGISTER), "Use this data"))
    assert after.study.existing_today(2).size and app.session_state.view.document.title == "Valley"
    assert (after.settings, after.rules, after.marks) == (before.settings, before.rules, before.marks)
    assert len(app.session_state.view.document.pins) == 1
    type_in(go(app, "data"), "Study in use", first.document.id)
    assert app.session_state.view is first and list(first.document.files_on_show().files) == ["towns.csv"]


def test_a_corrected_list_keeps_marks_by_position_and_names_those_that_it_cannot():
    app = drop(worked_on(), towns=TOWNS.replace("b,14.1,-87,20\n", "").replace("a,", "z,"))
    assert "Marks are dropped where the site is gone" in text_of(app)
    assert dict(question_of(press(app, "Use this data")).marks) == {("z", 1): Status.MUST_BUILD}
    assert "Marks are dropped" in text_of(app) and box(app, "To a clinic").value == 3.5


def test_people_elsewhere_are_a_new_study():
    app = press(drop(worked_on(), far=TOWNS.replace("-87", "35")), "Use this data")
    document, question = app.session_state.view.document, question_of(app)
    assert (document.title, list(document.files.files)) == ("far", ["far.csv"])
    assert not (question.marks or question.rules or document.pins)


def test_two_studies_with_one_title_stay_apart_and_one_can_be_named():
    app = press(dropped(towns=TOWNS), "Use this data")
    first = app.session_state.view.document
    second = press(drop(app, towns=TOWNS.replace("-87", "35")), "Use this data").session_state.view.document
    titles = box(go(app, "data"), "Study in use").options
    for document in (first, second, first):
        type_in(type_in(app, "Study in use", document.id), "New clinics", 1)
        assert app.session_state.view.document is document and box(app, "Study in use").options == titles
    type_in(type_in(app, "Name of the study", "North"), "New clinics", 2)
    assert app.session_state.view.document is first and box(app, "Study in use").options[0].startswith(
        "North"
    )


def test_a_matrix_without_coordinates_gives_tables_and_its_unit():
    app = dropped(wards="id,population\na,10\nb,20\nc,40\n")
    assert "No coordinates were found" in text_of(app)
    drop(app, times="place,S1,S2\nc,50,5\na,5,50\nb,8,30\n")
    press(type_in(app, "What unit are the distances in?", "minutes"), "Use this data")
    app.switch_page("pages/explore.py")
    for label, value in {
        "New clinics": 0,
        "New hospitals": 1,
        "To a hospital, for clinic services (minutes)": 10,
    }.items():
        type_in(app, label, value)
    assert "40 people" in text_of(app) and "no coordinates, so there is no map" in text_of(app)
    for page in PAGES:
        assert not sent_to(go(app, page), "map_view")
    assert sent_to(opened(), "map_view")


def test_a_broken_file_says_why_and_nothing_is_offered_until_it_is_removed():
    app = dropped(towns=TOWNS, register="")
    assert "register.csv is empty" in text_of(app) and "Use this data" not in [
        button.label for button in app.button
    ]


def test_rows_are_kept_by_ticks_and_can_be_brought_back():
    rows = "".join(
        f"C{k},clinic,{state},14.0{k},-87\n" for k, state in enumerate(["toimii", "toimii", "kiinni"])
    )
    app = dropped(towns=TOWNS, facilities="name,type,tila,lat,lon\n" + rows)
    assert "toimii (2), kiinni (1)" in text_of(app) and totals(app)["Existing clinics"] == "3"
    for ticked, clinics in (False, "2"), (True, "3"):
        app.session_state["details"] = "Rows to keep: facilities.csv"
        next(box for box in app.run().checkbox if "kiinni" in box.label).set_value(ticked)
        assert totals(app.run())["Existing clinics"] == clinics


def test_a_column_in_doubt_is_asked_about_until_it_is_settled():
    app = dropped(towns="id,lat,lon,pop_kaya,pop_wote\na,14.0,-87,10,3\nb,14.1,-87,20,4\n")
    assert "Is this the right column?" in text_of(app) and "7 in all" in text_of(app)
    assert totals(app)["People"] == "30" and not app.warning
    assert totals(press(app, "Use"))["People"] == "7" and "right column" not in text_of(app)
