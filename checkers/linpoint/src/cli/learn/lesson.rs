//! The lessons, each with the experiments that its text calls for.

use linpoint_history::Consistency::{self, Linearizable, Sequential};
use linpoint_history::Engine::{Rc11, Shuttle, Stateright};
use linpoint_history::closest;

use super::experiment::Experiment::{self, Attack, Decide, Explore, ShowHelping};
use crate::cli::Error;

/// The line of a lesson's text that stands for its next experiment.
pub(super) const RUN_MARK: &str = "[run]";

pub(super) struct Lesson {
    pub name: &'static str,
    /// The words, with the title on the first line.
    pub text: &'static str,
    pub experiments: &'static [Experiment],
}

impl Lesson {
    /// The lesson with that name or number.
    pub fn find(wanted: &str) -> Result<&'static Self, Error> {
        for (number, lesson) in numbered() {
            if lesson.name.eq_ignore_ascii_case(wanted) || wanted.parse() == Ok(number) {
                return Ok(lesson);
            }
        }
        let names = LESSONS.iter().map(|lesson| lesson.name);
        Err(Error::UnknownLesson { name: wanted.to_owned(), suggestion: closest(wanted, names) })
    }

    pub fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default()
    }
}

/// The lessons in order, counted from 1.
pub(super) fn numbered() -> impl Iterator<Item = (usize, &'static Lesson)> {
    (1..).zip(LESSONS)
}

const LESSONS: &[Lesson] = &[
    Lesson {
        name: "linearizability",
        text: include_str!("lessons/linearizability.txt"),
        experiments: &[
            Decide(include_str!("lessons/overlapping.jsonl"), &[Linearizable]),
            Decide(include_str!("lessons/in-turn.jsonl"), &[Linearizable]),
        ],
    },
    Lesson {
        name: "consistency",
        text: include_str!("lessons/consistency.txt"),
        experiments: &[
            Decide(include_str!("lessons/in-turn.jsonl"), Consistency::ALL),
            Decide(include_str!("lessons/busy.jsonl"), Consistency::ALL),
            Decide(include_str!("lessons/one-of-two.jsonl"), &[Sequential]),
            Decide(include_str!("lessons/two-registers.jsonl"), &[Sequential]),
        ],
    },
    Lesson {
        name: "aba",
        text: include_str!("lessons/aba.txt"),
        experiments: &[Explore("stack-aba", Shuttle), Explore("treiber-stack-counted", Shuttle)],
    },
    Lesson {
        name: "hazard-pointers",
        text: include_str!("lessons/hazard-pointers.txt"),
        experiments: &[
            Explore("hazard-without-recheck", Shuttle),
            Explore("treiber-stack", Shuttle),
        ],
    },
    Lesson {
        name: "progress",
        text: include_str!("lessons/progress.txt"),
        experiments: &[Attack(&["two-lock-queue", "counter", "stack"])],
    },
    Lesson {
        name: "helping",
        text: include_str!("lessons/helping.txt"),
        experiments: &[ShowHelping("stack"), Attack(&["stack-never-helps"])],
    },
    Lesson {
        name: "association",
        text: include_str!("lessons/association.txt"),
        experiments: &[
            Explore("mcas-without-association", Shuttle),
            Explore("mcas-protocol", Stateright),
        ],
    },
    Lesson {
        name: "weak-memory",
        text: include_str!("lessons/weak-memory.txt"),
        experiments: &[Explore("relaxed-publish", Shuttle), Explore("relaxed-publish", Rc11)],
    },
];
