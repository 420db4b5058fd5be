use std::collections::HashSet;

use linpoint_containers::Event::{CompletedFor, HelpingAnnounced, Reused};
use linpoint_decide::Verdict;
use linpoint_explore::{Progress, Scenario, Trial};
use linpoint_history::{Consistency, Engine};
use quickcheck::{Arbitrary, Gen};

use crate::definition::Definition;
use crate::gate::{CheckResult, Gate, Options, Tier};
use crate::paths::{ANY_THREAD, path_of};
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
        for job in entry.jobs(tier, 7) {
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
    let jobs = find("stack").unwrap().jobs(Tier::Quick, 0);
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
    let jobs = find("stack").unwrap().jobs(Tier::Quick, 0);
    let run = |name: &str| {
        let job =
            jobs.iter().find(|job| job.scenario == name && job.engine == Engine::Shuttle).unwrap();
        (job.run)().unwrap()
    };
    let slow = run("one: push(11) | pop() [thread 0 slow]");
    assert_eq!(slow.verdict(), Verdict::Holds);
    let completes = path_of(CompletedFor(ANY_THREAD));
    assert!(slow.paths[&path_of(HelpingAnnounced(ANY_THREAD))] > 0 && slow.paths[&completes] > 0);
    assert!(!run("one: push(11) | pop() [default]").paths.contains_key(&completes));
}

#[test]
fn a_sequentially_consistent_object_is_caught_in_both_thread_orders() {
    use linpoint_spec::RegisterOp::{Read, Write};
    let verdict = |consistency, engine, threads: &[_; 2]| {
        let mut definition = crate::exhibits::lagging_register::definition();
        definition.checked.consistency = consistency;
        let trial =
            Trial::new("", definition.under(engine).unwrap(), Scenario::new("", threads.to_vec()));
        trial.run(engine, &Tier::Quick.effort(0)).unwrap().verdict()
    };
    for threads in [[vec![Write(Some(1))], vec![Read]], [vec![Read], vec![Write(Some(1))]]] {
        for engine in [Engine::Shuttle, Engine::Loom] {
            assert_eq!(verdict(Consistency::Linearizable, engine, &threads), Verdict::Violated);
            assert_eq!(verdict(Consistency::Sequential, engine, &threads), Verdict::Holds);
        }
    }
}

fn findings(entry: crate::Entry, engine: Engine) -> Vec<CheckResult> {
    let mut options = Options::default();
    (options.subjects, options.engines) = (vec![&*Box::leak(Box::new(entry))], vec![engine]);
    let mut all = Vec::new();
    Gate::plan(&options).run(&false.into(), |findings| all.extend(findings));
    all
}

#[test]
fn a_declared_path_that_is_never_taken_is_reported() {
    let entry = crate::exhibits::lagging_register::definition().reaching(&[Reused]).container("");
    assert_eq!(findings(entry, Engine::Shuttle).pop().unwrap().unreached, [path_of(Reused)]);
}

#[test]
fn a_step_bound_that_is_too_low_fails_the_claim() {
    let stack = Definition::new(
        "",
        linpoint_spec::Stack::new(),
        crate::subjects::stack::open::<crate::Checked>,
        None,
    );
    let observation = stack.wait_free(|_, _| 20).observe(Tier::Quick).unwrap();
    assert_eq!((observation.observed, observation.bound), (Progress::WaitFree, Some(20)));
    assert_eq!(observation.judged(Progress::WaitFree).verdict(), Verdict::Violated);
}

#[test]
fn a_blocking_subject_fails_a_claim_to_be_lock_free() {
    let observation = find("two-lock-queue").unwrap().observe(Tier::Quick).unwrap();
    assert_eq!(
        [Progress::Blocking, Progress::LockFree].map(|claim| observation.judged(claim).verdict()),
        [Verdict::Holds, Verdict::Violated]
    );
}
