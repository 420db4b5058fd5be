//! Which units a run consists of.

use linpoint_history::Engine;

use super::options::Options;
use super::unit::{Batch, Unit};
use crate::entry::{Entry, Kind};
use crate::registry;

pub(super) struct Selection {
    /// The units of this shard, subject by subject.
    pub units: Vec<Unit>,
    /// The subjects that were named, but that none of the chosen engines can run.
    pub unrunnable: Vec<&'static Entry>,
}

pub(super) fn select(options: &Options) -> Selection {
    let entries = if options.covers_registry() {
        registry().iter().collect()
    } else {
        options.subjects.clone()
    };
    let mut units = Vec::new();
    let mut unrunnable = Vec::new();
    for entry in entries {
        let own_units = units_of(entry, options);
        if own_units.is_empty() && !options.covers_registry() {
            unrunnable.push(entry);
        }
        units.extend(own_units);
    }
    if let Some(shard) = options.shard {
        units = shard.take_from(units);
    }
    Selection { units, unrunnable }
}

fn units_of(entry: &'static Entry, options: &Options) -> Vec<Unit> {
    let is_exhibit = entry.kind == Kind::Exhibit;
    let mut units = Vec::new();
    let mut allowance = options.tier.allowance(options.seed);
    // An exhibit shows what an engine can catch, which takes that engine's whole effort.
    allowance.second_opinions = options.allows(Engine::Rc11) && !is_exhibit;
    for job in entry.jobs(allowance) {
        if !runs_under(job.engine, entry, options) {
            continue;
        }
        match units.last_mut() {
            Some(Unit::Batch(batch)) if is_exhibit && batch.engine == job.engine => {
                batch.jobs.push(job);
            }
            _ => units.push(Unit::Batch(Batch {
                entry,
                engine: job.engine,
                jobs: vec![job],
                must_be_caught: is_exhibit && options.covers_registry(),
            })),
        }
    }
    let mut searches = [Engine::Rc11, Engine::Shuttle].into_iter();
    if !entry.paths.is_empty()
        && let Some(engine) = searches.find(|&engine| runs_under(engine, entry, options))
    {
        units.push(Unit::DeclaredPaths(entry, engine));
    }
    units
}

/// An exhibit that must be caught runs only under the engine that is meant to catch it, and under
/// rc11, which must catch whatever another engine does.
fn runs_under(engine: Engine, entry: &Entry, options: &Options) -> bool {
    match entry.caught_by {
        Some(catcher)
            if options.covers_registry() && ![catcher, Engine::Rc11].contains(&engine) =>
        {
            false
        }
        _ => options.allows(engine),
    }
}
