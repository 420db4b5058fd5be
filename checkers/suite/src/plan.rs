//! Which scenarios a subject gets, under which settings and engines.

use linpoint_explore::{Effort, Error, Outcome, Scenario, Trial, Workload, generate};
use linpoint_history::{Encoding, Engine};

use crate::entry::Definition;
use crate::gate::Tier;
use crate::variants::Variant;

type Run = Box<dyn Fn(&Effort) -> Result<Outcome, Error> + Send + Sync>;

/// One scenario under one engine.
pub(crate) struct Job {
    pub scenario: String,
    pub engine: Engine,
    pub run: Run,
}

pub(crate) fn jobs<M: Workload + Encoding>(
    definition: &Definition<M>,
    tier: Tier,
    seed: u64,
) -> Vec<Job> {
    let scenarios = scenarios(definition, tier, seed);
    let mut jobs = Vec::new();
    for (engine, subject) in
        Engine::ALL.iter().filter_map(|&engine| Some((engine, definition.under(engine)?)))
    {
        for (scenario, variant, reach) in &scenarios {
            if engine == Engine::Shuttle || *reach == Reach::AllEngines {
                let name = format!("{} [{}]", scenario.name, variant.name());
                let trial = Trial::new(definition.name, subject.clone(), scenario.clone())
                    .with_settings(variant.settings());
                jobs.push(Job {
                    scenario: name,
                    engine,
                    run: Box::new(move |effort| trial.run(engine, effort)),
                });
            }
        }
    }
    jobs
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
) -> Vec<(Scenario<M::Op>, Variant, Reach)> {
    use Reach::{AllEngines, ShuttleOnly};
    use Variant::{Default, Reuse, Slow, Smallest};

    let subject = &definition.checked;
    let applies = |variant: &Variant| match variant {
        Default => true,
        Slow(_) => definition.announces,
        Smallest | Reuse => definition.has_settings,
    };
    let mut all = Vec::new();
    let mut add = |scenarios: Vec<Scenario<M::Op>>, variants: &[(Variant, Reach)]| {
        for scenario in scenarios {
            all.extend(
                variants
                    .iter()
                    .filter(|(variant, _)| applies(variant))
                    .map(|&(variant, reach)| (scenario.clone(), variant, reach)),
            );
        }
    };
    let every_way = [
        (Default, AllEngines),
        (Smallest, AllEngines),
        (Slow(0), ShuttleOnly),
        (Slow(1), ShuttleOnly),
    ];
    add(generate::pairs(subject), &every_way);
    add(definition.scenarios.clone(), &every_way);
    add(generate::own(subject), &every_way);
    let (overtakings, random, most_calls) = match tier {
        Tier::Quick => (36, 6, 1),
        Tier::Full => (72, 12, 1),
    };
    let plain = if definition.has_settings { (Reuse, ShuttleOnly) } else { (Default, AllEngines) };
    add(generate::overtakings(subject, overtakings), &[plain, (Slow(0), ShuttleOnly)]);
    let variants = [Default, Smallest, Slow(0)].into_iter().filter(applies).collect::<Vec<_>>();
    for (scenario, &variant) in generate::random(subject, random, 3, most_calls, seed)
        .into_iter()
        .zip(variants.iter().cycle())
    {
        add(vec![scenario], &[(variant, AllEngines)]);
    }
    all
}
