use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};

use crate::{Params, Replay};

/// The number of the newest history format, which is the one written.
pub const FORMAT: u64 = 1;

/// What a history file says about itself.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Header {
    /// The model's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    /// The model's parameters.
    #[serde(skip_serializing_if = "Params::is_empty")]
    pub params: Params,
    /// The condition to decide; linearizability if absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consistency: Option<Consistency>,
    /// A remark for people.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// A [`Replay`], kept as JSON so that deciding a file never depends on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) replay: Option<serde_json::Value>,
}

impl Header {
    /// How to run the execution again, if the file says.
    pub fn replay(&self) -> Option<Result<Replay, serde_json::Error>> {
        self.replay.as_ref().map(Replay::deserialize)
    }

    /// Records how to run the execution again.
    pub fn set_replay(&mut self, replay: &Replay) {
        self.replay = Some(serde_json::to_value(replay).expect("a replay has only string keys"));
    }
}

/// Which orders of a history's operations count as explaining it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Consistency {
    /// An operation that returned before another's call comes first.
    #[default]
    Linearizable,
    /// Only each thread's own order is kept.
    Sequential,
    /// Only the order across moments with no call in progress is kept.
    Quiescent,
}

impl Consistency {
    /// Every condition.
    pub const ALL: &[Self] = &[Self::Linearizable, Self::Sequential, Self::Quiescent];

    /// Its name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linearizable => "linearizable",
            Self::Sequential => "sequential",
            Self::Quiescent => "quiescent",
        }
    }

    /// The condition with that name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|known| known.name().eq_ignore_ascii_case(name.trim()))
    }
}

/// The adjective for a history that meets it.
impl Display for Consistency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Linearizable => "linearizable",
            Self::Sequential => "sequentially consistent",
            Self::Quiescent => "quiescently consistent",
        })
    }
}
