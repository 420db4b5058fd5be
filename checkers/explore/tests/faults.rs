//! Each kind of fault, in a subject that has just that one, and its twin that has none.

#![expect(unsafe_code, reason = "these exhibits free memory wrongly on purpose")]

use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};

use linpoint_decide::Verdict;
use linpoint_explore::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use linpoint_explore::sync::{self, Mutex, Tracked, UnsafeCell, alloc};
use linpoint_explore::{
    Adversaries, Effort, Error, Fault, Inconclusive, Instance, Observation, Outcome, Progress,
    Scenario, Settings, Subject, Trial,
};
use linpoint_history::Engine::{self, Loom, Shuttle, Stress};
use linpoint_spec::{Counter, CounterOp};

#[derive(Default)]
struct Shared {
    word: AtomicUsize,
    flag: AtomicBool,
    block: AtomicPtr<u8>,
    locks: [Mutex<i128>; 2],
    cell: UnsafeCell<u8>,
    unseen: std::sync::Mutex<Option<Tracked>>,
    counted: Mutex<Option<Arc<Tracked>>>,
    noise: AtomicUsize,
    stage: AtomicUsize,
}

// SAFETY: the engines run one thread at a time, and nothing is read or written through the cell.
unsafe impl Sync for Shared {}

/// A counter whose `add(n)` runs some code with `n`.
struct Code(fn(&Shared, i128) -> i128);

impl Subject for Code {
    type Model = Counter;
    type Handle = Arc<Shared>;

    fn model(&self) -> Counter {
        Counter::default()
    }

    fn open(
        &self,
        scenario: &Scenario<CounterOp>,
        _: &Settings,
    ) -> Result<Instance<Arc<Shared>>, Box<dyn std::error::Error + Send + Sync>> {
        Ok(std::iter::repeat_n(Arc::default(), scenario.threads.len()).collect())
    }

    fn accepts(&self, op: &CounterOp) -> bool {
        *op != CounterOp::Read
    }

    fn call(&self, shared: &mut Arc<Shared>, op: &CounterOp) -> i128 {
        let CounterOp::Add(amount) = *op else { unreachable!() };
        (self.0)(shared, amount)
    }
}

/// Thread 0 adds 1, and thread 1 adds 2.
fn trial(code: fn(&Shared, i128) -> i128) -> Trial<Code> {
    Trial::new(
        "code",
        Arc::new(Code(code)),
        Scenario::new("", vec![vec![CounterOp::Add(1)], vec![CounterOp::Add(2)]]),
    )
}

fn run(engine: Engine, code: fn(&Shared, i128) -> i128) -> Outcome {
    trial(code).run(engine, &Effort::quick(0)).unwrap()
}

fn add(shared: &Shared, amount: i128) -> i128 {
    shared.word.fetch_add(amount as usize, SeqCst) as i128
}

/// The fault is found under both systematic engines, and its replay is the same.
#[track_caller]
fn finds(code: fn(&Shared, i128) -> i128, expected: &str) {
    for engine in [Shuttle, Loom] {
        let failure = run(engine, code).failure.unwrap_or_else(|| panic!("{engine} finds nothing"));
        assert!(failure.fault.to_string().contains(expected), "{engine}: {}", failure.fault);
        let replayed = trial(code).replay(&failure.replay, &Effort::quick(0)).unwrap();
        assert_eq!((replayed.diverged, replayed.trace), (false, Some(failure.trace)));
        assert_eq!(replayed.outcome.failure.unwrap().fault, failure.fault);
    }
}

#[track_caller]
fn passes(code: fn(&Shared, i128) -> i128) {
    for engine in [Shuttle, Loom] {
        let outcome = run(engine, code);
        assert_eq!(outcome.verdict(), Verdict::Holds, "{engine}: {:?}", outcome.reason());
    }
}

fn free(block: NonNull<u8>) {
    // SAFETY: it is only called under the systematic engines, which check the block.
    unsafe { alloc::free(block) }
}

#[test]
fn a_lost_update() {
    passes(add);
    finds(
        |shared, amount| {
            let old = shared.word.load(SeqCst);
            shared.word.store(old + amount as usize, SeqCst);
            old as i128
        },
        "not linearizable",
    );
}

#[test]
fn use_after_free() {
    finds(
        |shared, amount| {
            if amount == 1 {
                let block = alloc::allocate(0, "node");
                shared.block.store(block.as_ptr(), SeqCst);
                shared.block.store(std::ptr::null_mut(), SeqCst);
                free(block);
            } else if let Some(block) = NonNull::new(shared.block.load(SeqCst)) {
                shared.flag.store(true, SeqCst);
                alloc::touch(block);
            }
            add(shared, amount)
        },
        "node#1",
    );
}

#[test]
fn double_free_leak_and_use_while_pooled() {
    passes(|shared, amount| (free(alloc::allocate(0, "node")), add(shared, amount)).1);
    finds(
        |shared, amount| (alloc::allocate(0u8, "node"), add(shared, amount)).1,
        "node#1 is never freed",
    );
    finds(
        |shared, amount| ([alloc::allocate(0, "node"); 2].map(free), add(shared, amount)).1,
        "double free of node#1",
    );
    finds(
        |shared, amount| {
            let block = alloc::allocate(0u8, "node");
            alloc::set_pooled(block, true);
            alloc::touch(block);
            add(shared, amount)
        },
        "use after free of node#1",
    );
}

#[test]
fn a_value_dropped_twice_or_never() {
    passes(|shared, amount| (Tracked::new(7).clone().get(), add(shared, amount)).1);
    finds(
        |shared, amount| (std::mem::forget(Tracked::new(7)), add(shared, amount)).1,
        "the value 7 is never dropped",
    );
    finds(
        |shared, amount| {
            let value = Tracked::new(7);
            // SAFETY: a `Tracked` owns no memory.
            drop((unsafe { std::ptr::read(&value) }, value));
            add(shared, amount)
        },
        "the value 7 is dropped twice",
    );
}

#[test]
fn reused_addresses_provoke_aba() {
    let trial = trial(|shared, amount| {
        let first = alloc::allocate(0, "node");
        free(first);
        let second = alloc::allocate(0, "node");
        free(second);
        add(shared, amount) + i128::from(first == second)
    });
    let verdict = |reuses| {
        trial
            .clone()
            .with_settings([(alloc::REUSE_ADDRESSES.to_owned(), reuses)].into())
            .run(Shuttle, &Effort::quick(0))
            .unwrap()
            .verdict()
    };
    assert_eq!([verdict(0), verdict(1)], [Verdict::Holds, Verdict::Violated]);
}

#[test]
fn a_panic() {
    let code = |shared: &Shared, amount| {
        Some(add(shared, amount)).filter(|&old| old == 0).expect("second")
    };
    finds(code, "panic: second at ");
    assert!(matches!(run(Stress, code).failure.unwrap().fault, Fault::Panic(_)));
}

#[test]
fn a_deadlock() {
    fn with_both(shared: &Shared, first: usize, amount: i128) -> i128 {
        let _outer = shared.locks[first].lock().unwrap();
        let _inner = shared.locks[1 - first].lock().unwrap();
        add(shared, amount)
    }
    passes(|shared, amount| with_both(shared, 0, amount));
    finds(|shared, amount| with_both(shared, amount as usize - 1, amount), "deadlock");
}

#[test]
fn an_endless_loop() {
    finds(
        |shared, _| loop {
            shared.word.fetch_add(1, Relaxed);
        },
        "endless loop",
    );
    finds(
        |shared, _| {
            while !shared.flag.load(SeqCst) {
                sync::spin_loop();
            }
            0
        },
        "deadlock",
    );
}

#[test]
fn spinning_is_no_fault_with_or_without_a_hint() {
    fn locked(shared: &Shared, amount: i128, pause: fn()) -> i128 {
        while shared.flag.swap(true, Acquire) {
            pause();
        }
        let old = shared.word.load(Relaxed);
        shared.word.store(old + amount as usize, Relaxed);
        shared.flag.store(false, Release);
        old as i128
    }
    passes(|shared, amount| locked(shared, amount, sync::spin_loop));
    passes(|shared, amount| locked(shared, amount, sync::wait));
    passes(|shared, amount| locked(shared, amount, || {}));
    assert!(run(Shuttle, |shared, amount| locked(shared, amount, sync::yield_now)).exhausted);
}

#[test]
fn a_long_spin_that_gives_up_is_no_deadlock_and_is_not_called_exhausted() {
    let code = |shared: &Shared, amount| {
        ((0..200).any(|_| (sync::spin_loop(), shared.flag.load(SeqCst)).1), add(shared, amount)).1
    };
    let outcome = run(Shuttle, code);
    assert!(outcome.verdict() == Verdict::Holds && !outcome.exhausted, "{outcome:?}");
}

#[test]
fn what_a_spin_does_after_it_gives_up_is_explored() {
    fn impatient(shared: &Shared, amount: i128, tries: usize, hint: fn()) -> i128 {
        let is_locked = (0..tries).any(|_| !shared.flag.swap(true, SeqCst) || (hint(), false).1);
        let old = shared.word.load(SeqCst);
        shared.word.store(old + amount as usize, SeqCst);
        shared.flag.fetch_and(!is_locked, SeqCst);
        old as i128
    }
    assert_eq!(
        run(Shuttle, |shared, amount| impatient(shared, amount, 10, sync::spin_loop)).verdict(),
        Verdict::Violated
    );
    assert_eq!(
        run(Shuttle, |shared, amount| impatient(shared, amount, 100, || {})).verdict(),
        Verdict::Violated
    );
}

#[test]
fn a_data_race_is_seen_by_loom() {
    passes(|shared, amount| {
        (
            shared.locks[0].lock().map(|_held| shared.cell.with_mut(drop)).unwrap(),
            add(shared, amount),
        )
            .1
    });
    let outcome = run(Loom, |shared, amount| (shared.cell.with_mut(drop), add(shared, amount)).1);
    assert!(matches!(outcome.failure.unwrap().fault, Fault::DataRace(_)));
}

#[test]
fn a_value_handed_over_without_synchronisation_is_a_data_race() {
    fn hand_over(shared: &Shared, amount: i128, store: Ordering, load: Ordering) -> i128 {
        if amount == 1 {
            *shared.unseen.lock().unwrap() = Some(Tracked::new(7));
            shared.flag.store(true, store);
        } else if shared.flag.load(load) {
            shared.unseen.lock().unwrap().as_ref().map(Tracked::get);
        }
        add(shared, amount)
    }
    passes(|shared, amount| hand_over(shared, amount, Release, Acquire));
    let outcome = run(Loom, |shared, amount| hand_over(shared, amount, Relaxed, Acquire));
    assert!(matches!(outcome.failure.unwrap().fault, Fault::DataRace(_)));
}

#[test]
fn a_value_that_an_arc_keeps_alive_is_no_data_race() {
    passes(|shared, amount| {
        let held = if amount == 1 {
            Some(Arc::clone(shared.counted.lock().unwrap().insert(Arc::new(Tracked::new(7)))))
        } else {
            shared.counted.lock().unwrap().take()
        };
        held.map(|held| held.get());
        add(shared, amount)
    });
}

#[test]
fn lockstep_schedules_find_a_livelock() {
    fn jealous(shared: &Shared, amount: i128) -> i128 {
        loop {
            shared.stage.store(amount as usize, SeqCst);
            if shared.stage.load(SeqCst) == amount as usize {
                return add(shared, amount);
            }
        }
    }
    let mut effort = Effort::quick(0);
    (effort.shuttle.unbounded, effort.shuttle.for_deeper_bounds, effort.lockstep_schedules) =
        (0, 0, 0);
    assert_eq!(trial(jealous).run(Shuttle, &effort).unwrap().verdict(), Verdict::Holds);
    effort.lockstep_schedules = Effort::quick(0).lockstep_schedules;
    let failure = trial(jealous).run(Shuttle, &effort).unwrap().failure.unwrap();
    assert!(matches!(failure.fault, Fault::EndlessLoop(_)));
}

fn ever_longer(shared: &Shared, amount: i128) -> i128 {
    let calls_before = shared.stage.fetch_add(1, SeqCst);
    (0..100 + 60 * calls_before).for_each(|_| _ = shared.noise.fetch_add(1, SeqCst));
    add(shared, amount)
}

fn besiege(code: fn(&Shared, i128) -> i128, bound: Option<usize>) -> Observation {
    let (mut observation, mut effort) = (Observation::default(), Adversaries::QUICK);
    (effort.pairs, effort.head_start_stride, effort.starvations, effort.searches) =
        (1, 1_000, 1, 0);
    observation.attack("", &Arc::new(Code(code)), &Settings::new(), |_| bound, effort).unwrap();
    observation
}

#[test]
fn rivals_whose_calls_get_ever_longer_are_no_endless_loop() {
    let observation = besiege(ever_longer, None);
    assert_eq!(observation.judged(Progress::WaitFree).reason(), None);
    assert!(observation.worst_steps > 100);
}

#[test]
fn starvation_by_rivals_with_long_calls_replays_as_it_was_saved() {
    // Under the second bound the rivals use up their share of the steps.
    for bound in [30, 80] {
        let failure = besiege(ever_longer, Some(bound)).evidence.unwrap();
        let trial = Trial::saved(Arc::new(Code(ever_longer)), &failure.replay).unwrap();
        let replayed = trial.replay(&failure.replay, &Effort::quick(0)).unwrap();
        assert!(!replayed.diverged, "{bound}");
        assert_eq!(replayed.outcome.failure.unwrap().fault, Fault::Starved { steps: bound });
    }
}

/// Two threads must each be stalled at one place among thirty, while a long third one runs.
#[test]
fn stalling_schedules_find_one_coincidence_on_top_of_another() {
    fn needs_two_stalls(shared: &Shared, amount: i128) -> i128 {
        let idle = |steps| (0..steps).for_each(|_| _ = shared.noise.fetch_add(1, SeqCst));
        let before = if amount == 3 { 150 } else { 15 };
        idle(before);
        let stage = amount as usize;
        if shared.stage.compare_exchange(stage - 1, stage, SeqCst, SeqCst).is_ok() {
            assert_ne!(stage, 3, "two threads were stalled");
            shared.stage.store(0, SeqCst);
        }
        idle(before);
        add(shared, amount)
    }
    let threads = [3, 1, 2].map(|amount| vec![CounterOp::Add(amount)]).into();
    let trial = Trial::new("code", Arc::new(Code(needs_two_stalls)), Scenario::new("", threads));
    let mut effort = Effort::quick(0);
    (effort.shuttle.unbounded, effort.shuttle.for_deeper_bounds) = (0, 0);
    (effort.random_schedules, effort.stalling_schedules) = (1_000, 0);
    assert_eq!(trial.run(Shuttle, &effort).unwrap().verdict(), Verdict::Holds);
    (effort.random_schedules, effort.stalling_schedules) = (0, 1_000);
    assert_eq!(trial.run(Shuttle, &effort).unwrap().verdict(), Verdict::Violated);
}

#[test]
fn a_subject_that_the_engines_cannot_see_into_is_refused() {
    let blind = Trial::new(
        "code",
        Arc::new(Code(|_, _| 0)),
        Scenario::new("", vec![vec![CounterOp::Add(0)]; 2]),
    );
    for engine in [Shuttle, Loom] {
        assert!(matches!(blind.run(engine, &Effort::quick(0)), Err(Error::NotInstrumented(_))));
    }
}

#[test]
fn a_subject_that_is_not_deterministic_gets_no_pass() {
    static CALLS: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
    let outcome = run(Shuttle, |shared, amount| {
        (0..if CALLS.fetch_add(1, Relaxed) < 2 { 5 } else { 0 })
            .for_each(|_| _ = shared.flag.fetch_not(SeqCst));
        add(shared, amount)
    });
    assert_eq!(outcome.inconclusive, Some(Inconclusive::Nondeterministic));
}

#[test]
fn a_budget_that_runs_out_is_no_pass() {
    let mut effort = Effort::quick(0);
    for search in [&mut effort.shuttle, &mut effort.loom] {
        (search.unbounded, search.for_least_bound) = (1, 1);
    }
    for engine in [Shuttle, Loom] {
        assert_eq!(
            trial(add).run(engine, &effort).unwrap().inconclusive,
            Some(Inconclusive::Executions(1))
        );
    }
}

#[test]
fn a_failure_is_shrunk_to_the_fewest_threads_calls_and_switches() {
    let code = Arc::new(Code(|shared, amount| {
        let old = (shared.flag.fetch_not(SeqCst), shared.word.load(SeqCst)).1;
        (
            shared.word.store(old + amount as usize, SeqCst),
            shared.flag.fetch_not(SeqCst),
            old as i128,
        )
            .2
    }));
    let adds = vec![CounterOp::Add(1); 2];
    let (trial, effort) = (
        Trial::new(
            "code",
            code,
            Scenario::new("", vec![adds.clone(); 3]).after(adds.clone()).then(adds),
        ),
        Effort::quick(0),
    );
    let shrunk =
        trial.shrink(trial.run(Shuttle, &effort).unwrap().failure.unwrap(), &effort).replay;
    assert_eq!(
        (
            shrunk.scenario.threads.iter().map(Vec::len).collect(),
            shrunk.scenario.setup.len(),
            shrunk.scenario.finally.len()
        ),
        (vec![1, 1], 0, 0)
    );
    assert_eq!(shrunk.schedule.unwrap().chunk_by(|a, b| a == b).count(), 3);
}
