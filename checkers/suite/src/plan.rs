//! Which scenarios a subject gets, under which settings and engines.

use std::borrow::Cow;
use std::sync::Arc;

use linpoint_explore::{Error, Outcome, Scenario, Trial, Workload, generate};
use linpoint_history::{Encoding, Engine};

use crate::check::Check;
use crate::definition::Definition;
use crate::tier::{Family, Tier};
use crate::variants::{BACKOFFS, Variant};

type Run = Box<dyn Fn() -> Result<Outcome, Error> + Send + Sync>;

/// One scenario under one engine.
pub(crate) struct Job {
    pub scenario: String,
    pub engine: Engine,
    pub check: Check,
    /// The names of its two operations, if it is a pair.
    pub pair: Option<[Cow<'static, str>; 2]>,
    pub run: Run,
}

pub(crate) fn jobs<M: Workload + Encoding>(
    definition: Arc<Definition<M>>,
    tier: Tier,
    seed: u64,
) -> Vec<Job> {
    let (scenarios, mut jobs) = (scenarios(&definition, tier, seed), Vec::new());
    for (engine, subject) in
        Engine::ALL.iter().filter_map(|&engine| Some((engine, definition.under(engine)?)))
    {
        let own: Vec<_> =
            scenarios.iter().filter(|planned| planned.reach.includes(engine)).collect();
        for planned in &own {
            let trial = Trial::new(definition.name, subject.clone(), planned.scenario.clone())
                .with_settings(planned.variant.settings());
            let threads = planned.scenario.threads.len();
            let effort = tier.effort_for(planned.family, threads, own.len(), seed);
            let is_crowded = definition.has_helper && effort.loom.least_bound > 0;
            let effort = if is_crowded { effort.crowded() } else { effort };
            let scenario = format!("{} [{}]", planned.scenario.name, planned.variant.name());
            let pair = (planned.family == Family::Pair).then(|| {
                [0, 1].map(|thread| M::encode_op(&planned.scenario.threads[thread][0]).op)
            });
            jobs.push(Job {
                scenario,
                engine,
                check: Check::Scenario,
                pair,
                run: Box::new(move || trial.run(engine, &effort)),
            });
        }
    }
    let run = Box::new(move || Ok(definition.observe(tier)?.judged(definition.progress)));
    jobs.push(Job {
        scenario: "progress".to_owned(),
        engine: Engine::Shuttle,
        check: Check::Progress,
        pair: None,
        run,
    });
    jobs
}

struct Planned<Op> {
    scenario: Scenario<Op>,
    family: Family,
    variant: Variant,
    reach: Reach,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    AllEngines,
    /// It adds interleavings, but no accesses that the other engines do not already see.
    ShuttleOnly,
    /// The same, but it changes the timing of real threads.
    NotLoom,
}

impl Reach {
    fn includes(self, engine: Engine) -> bool {
        match self {
            Self::AllEngines => true,
            Self::ShuttleOnly => engine == Engine::Shuttle,
            Self::NotLoom => engine != Engine::Loom,
        }
    }
}

fn scenarios<M: Workload + Encoding>(
    definition: &Definition<M>,
    tier: Tier,
    seed: u64,
) -> Vec<Planned<M::Op>> {
    use Reach::{AllEngines, NotLoom, ShuttleOnly};
    use Variant::{Default, Paced, Reuse, Slow, Smallest};

    let subject = &definition.checked;
    let applies = |variant: &Variant| match variant {
        Default => true,
        Slow(_) => definition.announces,
        Smallest | Reuse | Paced(_) => definition.has_settings,
    };
    let mut all = Vec::new();
    let mut add = |family, scenarios: Vec<Scenario<M::Op>>, variants: &[(Variant, Reach)]| {
        for scenario in scenarios {
            all.extend(variants.iter().filter(|(variant, _)| applies(variant)).map(
                |&(variant, reach)| Planned { scenario: scenario.clone(), family, variant, reach },
            ));
        }
    };
    let every_way = [
        (Default, AllEngines),
        (Smallest, AllEngines),
        (Slow(0), ShuttleOnly),
        (Slow(1), ShuttleOnly),
    ];
    if !definition.has_derived_scenarios {
        add(Family::Exhibited, definition.scenarios.clone(), &every_way);
        return all;
    }
    let aimed = |scenario: &Scenario<_>| {
        if scenario.is_long() { Family::AimedAtLength } else { Family::Aimed }
    };
    for scenario in &definition.scenarios {
        add(aimed(scenario), vec![scenario.clone()], &every_way);
    }
    add(Family::Pair, generate::pairs(subject), &every_way);
    for scenario in generate::own(subject) {
        add(aimed(&scenario), vec![scenario], &every_way);
    }
    let mut breadth = tier.breadth();
    if definition.has_helper {
        // Each call waits for the helper, and any thread may run then without a preemption.
        // So even the least bound has a great many schedules.
        (breadth.marathons, breadth.most_calls) = ([breadth.marathons[0] / 6, 0], 1);
    }
    let plain = if definition.has_settings { (Reuse, ShuttleOnly) } else { (Default, AllEngines) };
    let overtakings = generate::overtakings(subject, breadth.overtakings);
    add(Family::Sampled, overtakings, &[plain, (Slow(0), ShuttleOnly)]);
    let both_paths = [(plain.0, ShuttleOnly), (Slow(0), ShuttleOnly)];
    add(Family::Long, definition.long_scenarios.clone(), &both_paths);
    let mut triples = generate::triples(subject, breadth.triples, seed);
    triples.truncate(if definition.has_helper { breadth.triples / 2 } else { usize::MAX });
    add(Family::Sampled, triples, &both_paths);
    for (stalled, most) in (1..).zip(breadth.marathons) {
        add(Family::Sampled, generate::marathons(subject, stalled, most, seed), &both_paths);
    }
    let paced = generate::overtakings(subject, breadth.overtakings / 4);
    for (scenario, kind) in paced.into_iter().zip((0..BACKOFFS.len()).cycle()) {
        add(Family::Sampled, vec![scenario], &[(Paced(kind), NotLoom)]);
    }
    let variants = [Default, Smallest, Slow(0)].into_iter().filter(applies).collect::<Vec<_>>();
    let random = generate::random(subject, breadth.random, 3, breadth.most_calls, seed);
    for (scenario, &variant) in random.into_iter().zip(variants.iter().cycle()) {
        add(Family::Sampled, vec![scenario], &[(variant, AllEngines)]);
    }
    all
}
