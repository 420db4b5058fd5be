//! `linpoint litmus`.

use serde_json::json;

use crate::{Desk, assert_contains};

const MESSAGE: &str = r"C message
{ [data] = 7; }
P0(int* data, atomic_int* flag) {
    *data = 8;
    atomic_store_explicit(flag, 1, memory_order_release);
}
P1(int* data, atomic_int* flag) {
    int seen = atomic_load_explicit(flag, memory_order_acquire);
    if (seen) { int got = *data; }
}
locations [data]
exists (1:seen=1 /\ 1:got=8)
";

fn desk_with(text: &str) -> Desk {
    let desk = Desk::new();
    desk.write("a.litmus", text);
    desk
}

#[test]
fn the_outcomes_name_what_the_condition_and_the_locations_name() {
    let row = desk_with(MESSAGE).run("litmus a.litmus --json").exits(0).first_row();
    let outcomes =
        json!([{"data": 8, "1:seen": 0, "1:got": 0}, {"data": 8, "1:seen": 1, "1:got": 8}]);
    assert_eq!(row["file"], "a.litmus");
    assert_eq!(row["outcomes"], outcomes);
    assert_eq!(row["race"], false);
    assert_eq!(row["holds"], true);
    assert!(row["executions"].as_u64().unwrap() >= 2);
}

#[test]
fn the_text_marks_the_outcome_that_settles_the_condition() {
    let ran = desk_with(&MESSAGE.replace("exists", "~exists")).run("litmus a.litmus").exits(0);
    let lines = [
        "a.litmus: the condition does not hold (2 outcomes, ",
        "\n    data=8  1:seen=0  1:got=0\n",
        "\n  * data=8  1:seen=1  1:got=8\n",
    ];
    assert_contains(&ran.stdout, &lines);
}

#[test]
fn a_race_is_a_result_and_leaves_the_condition_open() {
    let desk = desk_with(&MESSAGE.replace("acquire", "relaxed"));
    let row = desk.run("litmus a.litmus --json").exits(0).first_row();
    assert_eq!(row["race"], true);
    assert!(row["holds"].is_null());
    assert_contains(&desk.run("litmus a.litmus").stdout, &["there is a data race"]);
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_the_others_are_still_run() {
    let desk = desk_with(MESSAGE);
    desk.write("loop.litmus", &MESSAGE.replace("if (seen)", "while (seen)"));
    let ran = desk.run("litmus loop.litmus missing.litmus a.litmus --json");
    assert_eq!(ran.rows().len(), 1);
    assert_contains(&ran.stderr, &["missing.litmus: "]);
    ran.refuses("loop.litmus: line 9: loops are not supported");
}

#[test]
fn a_division_by_zero_is_refused_with_its_line() {
    let desk = desk_with(&MESSAGE.replace("if (seen)", "if (1 / seen)"));
    desk.run("litmus a.litmus").refuses("a.litmus: line 9: an execution divides by zero");
}

#[test]
fn a_misspelt_register_is_warned_of() {
    let ran = desk_with(&MESSAGE.replace("1:got", "1:gto")).run("litmus a.litmus").exits(0);
    assert_contains(&ran.stderr, &["warning: a.litmus: line 12: `gto` is not declared"]);
}

#[test]
fn a_budget_that_runs_out_proves_no_absence() {
    let desk = desk_with(&MESSAGE.replace("1:got=8", "1:got=7"));
    let row = desk.run("litmus a.litmus --executions 1 --json").exits(3).first_row();
    assert_eq!(row["exhausted"], false);
    assert!(row["holds"].is_null());
}
