use linpoint_decide::Verdict;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use crate::summary::Group;
use crate::{ScenarioRow, Summary};

/// A JUnit report with a suite for each subject and engine, and a case for each scenario.
///
/// A violation is a failure and an unknown verdict an error. An exhibit that must be caught is one
/// case, which fails if it was not.
pub fn junit(summary: &Summary<'_>) -> String {
    let mut report = Report::new("linpoint");
    for group in &summary.groups {
        let name = format!("{}.{}", group.subject, group.label());
        let mut suite = TestSuite::new(name.as_str());
        let cases = if group.must_be_caught() {
            vec![exhibit_case(group)]
        } else {
            group.rows.iter().map(|row| case(row)).collect()
        };
        for mut case in cases {
            case.set_classname(name.as_str());
            suite.add_test_case(case);
        }
        report.add_test_suite(suite);
    }
    report.to_string().expect("a report can be written to memory")
}

fn status(verdict: Verdict, message: &str) -> TestCaseStatus {
    let mut status = match verdict {
        Verdict::Holds => return TestCaseStatus::success(),
        Verdict::Violated => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Verdict::Unknown => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    status.set_message(message);
    status
}

fn case(row: &ScenarioRow) -> TestCase {
    let mut status = status(row.verdict, row.reason.as_deref().unwrap_or_default());
    if let Some(report) = &row.report {
        status.set_description(report.as_str());
    }
    let mut case = TestCase::new(row.scenario.as_str(), status);
    case.set_time(row.time);
    case
}

fn exhibit_case(group: &Group<'_>) -> TestCase {
    let mut case =
        TestCase::new("is caught", status(group.verdict(), "the exhibit was not caught"));
    case.set_time(group.rows.iter().map(|row| row.time).sum());
    case
}
