use std::collections::HashSet;

use linpoint_decide::Verdict;
use linpoint_history::Engine;
use quickcheck::{Arbitrary, Gen};

use crate::gate::Tier;
use crate::platform::paths;
use crate::variants::Variant;
use crate::{Kind, find, registry};

#[test]
fn on_one_thread_every_container_agrees_with_its_model() {
    for entry in registry().iter().filter(|entry| entry.kind == Kind::Container) {
        let mut generator = Gen::from_size_and_seed(120, 1);
        for variant in [Variant::Default, Variant::Smallest].repeat(40) {
            let fails = |picks: &Vec<u8>| {
                entry.runner.run_alone(picks, variant).verdict() != Verdict::Holds
            };
            let mut picks = Vec::arbitrary(&mut generator);
            if fails(&picks) {
                while let Some(smaller) = picks.shrink().find(fails) {
                    picks = smaller;
                }
                panic!("{}: {:#?}", entry.name, entry.runner.run_alone(&picks, variant));
            }
        }
    }
}

#[test]
fn scenario_names_are_unique_for_each_subject_and_engine() {
    for (entry, tier) in
        registry().iter().flat_map(|entry| [(entry, Tier::Quick), (entry, Tier::Full)])
    {
        let mut names = HashSet::new();
        for job in entry.runner.jobs(tier, 7) {
            assert!(
                names.insert((job.engine, job.scenario.clone())),
                "{}: {}",
                entry.name,
                job.scenario
            );
        }
    }
}

#[test]
fn the_stack_gets_every_pair_from_every_start_on_both_paths_under_every_engine() {
    let jobs = find("stack").unwrap().runner.jobs(Tier::Quick, 0);
    let pairs = [
        "push(11) | push(21)",
        "push(11) | pop()",
        "push(11) | peek()",
        "pop() | pop()",
        "pop() | peek()",
        "peek() | peek()",
    ];
    for (start, pair) in
        ["empty", "one", "several"].iter().flat_map(|start| pairs.map(|pair| (start, pair)))
    {
        for (variant, &engine) in ["default", "smallest"]
            .iter()
            .flat_map(|variant| Engine::ALL.iter().map(move |engine| (variant, engine)))
        {
            let name = format!("{start}: {pair} [{variant}]");
            assert!(
                jobs.iter().any(|job| job.scenario == name && job.engine == engine),
                "{name} under {engine}"
            );
        }
    }
}

/// The stack's operations touch one word, so a call is completed by another thread only once it is
/// announced. The mark is made by the compare-and-swap that decides the operation.
#[test]
fn one_thread_completes_the_announced_operation_of_another() {
    let jobs = find("stack").unwrap().runner.jobs(Tier::Quick, 0);
    let run = |name: &str| {
        let job =
            jobs.iter().find(|job| job.scenario == name && job.engine == Engine::Shuttle).unwrap();
        (job.run)(&Tier::Quick.effort(0)).unwrap()
    };
    let slow = run("one: push(11) | pop() [thread 0 slow]");
    assert_eq!(slow.verdict(), Verdict::Holds);
    assert!(slow.paths[&paths::HELPS_ANNOUNCED] > 0 && slow.paths[&paths::COMPLETES_FOR] > 0);
    assert!(!run("one: push(11) | pop() [default]").paths.contains_key(&paths::COMPLETES_FOR));
}
