//! An earlier run of `bench --json`, to compare with.

use std::path::Path;

use linpoint_history::ReadError;
use linpoint_measure::bench::Measurement;

use crate::cli::{Error, Output};

pub(super) struct Baseline(Vec<Measurement>);

impl Baseline {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = std::fs::read_to_string(path).map_err(ReadError::from)?;
        match serde_json::Deserializer::from_str(&text).into_iter().collect() {
            Ok(runs) => Ok(Self(runs)),
            Err(error) => {
                Err(Error::Usage(format!("this is not the output of `bench --json`: {error}")))
            }
        }
    }

    /// The throughput of `new` as a multiple of that of the last like run in the baseline. It warns
    /// if the two ran under different conditions.
    pub fn ratio(&self, new: &Measurement, output: &Output) -> Option<f64> {
        let old = self.0.iter().rfind(|old| {
            old.subject == new.subject && old.workload == new.workload && old.threads == new.threads
        })?;
        if old.conditions != new.conditions {
            output.warn(format_args!("the baseline of {} had {}", new.subject, old.conditions));
        }
        Some(new.useful_throughput() / old.useful_throughput())
    }
}
