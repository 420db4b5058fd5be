//! Which scenarios a subject gets, under which settings and engines.

use std::borrow::Cow;
use std::sync::Arc;

use linpoint_explore::{Error, Outcome, Scenario, Trial, Workload, generate};
use linpoint_history::{Encoding, Engine};

use crate::definition::Definition;
use crate::gate::Check;
use crate::tier::{Family, Tier};
use crate::variants::Variant;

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
        let own: Vec<_> = scenarios
            .iter()
            .filter(|planned| engine == Engine::Shuttle || planned.reach == Reach::AllEngines)
            .collect();
        for planned in &own {
            let trial = Trial::new(definition.name, subject.clone(), planned.scenario.clone())
                .with_settings(planned.variant.settings());
            let effort = match planned.family {
                // An exhibit of one interleaving may need many preemptions, and its search ends when it has them.
                Family::Aimed if !definition.has_derived_scenarios => Tier::Full.effort(seed),
                family
                    if definition.has_helper
                        || (family == Family::Sampled && planned.scenario.threads.len() > 2) =>
                {
                    tier.effort_for(family, own.len(), seed).crowded()
                }
                family => tier.effort_for(family, own.len(), seed),
            };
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
}

fn scenarios<M: Workload + Encoding>(
    definition: &Definition<M>,
    tier: Tier,
    seed: u64,
) -> Vec<Planned<M::Op>> {
    use Reach::{AllEngines, ShuttleOnly};
    use Variant::{Default, Paced, Reuse, Slow, Smallest};

    let subject = &definition.checked;
    let applies = |variant: &Variant| match variant {
        Default => true,
        Slow(_) => definition.announces,
        Smallest | Reuse | Paced => definition.has_settings,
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
    add(Family::Aimed, definition.scenarios.clone(), &every_way);
    if !definition.has_derived_scenarios {
        return all;
    }
    add(Family::Pair, generate::pairs(subject), &every_way);
    add(Family::Aimed, generate::own(subject), &every_way);
    let (overtakings, random, most_calls) = match tier {
        Tier::Quick => (36, 6, 1),
        Tier::Full => (120, 12, 1),
    };
    let plain = if definition.has_settings { (Reuse, ShuttleOnly) } else { (Default, AllEngines) };
    add(
        Family::Sampled,
        generate::overtakings(subject, overtakings),
        &[plain, (Slow(0), ShuttleOnly)],
    );
    add(Family::Sampled, generate::overtakings(subject, overtakings / 4), &[(Paced, ShuttleOnly)]);
    let variants = [Default, Smallest, Slow(0)].into_iter().filter(applies).collect::<Vec<_>>();
    for (scenario, &variant) in generate::random(subject, random, 3, most_calls, seed)
        .into_iter()
        .zip(variants.iter().cycle())
    {
        add(Family::Sampled, vec![scenario], &[(variant, AllEngines)]);
    }
    all
}
