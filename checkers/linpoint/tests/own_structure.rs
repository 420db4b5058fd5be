//! A user's own structure, through the public API alone.

use std::collections::VecDeque;
use std::time::Duration;

use linpoint::explore::Error;
use linpoint::history::Engine;
use linpoint::spec::{Counter, CounterOp, Queue, QueueOp, Reply};
use linpoint::sync::Mutex;
use linpoint::sync::atomic::{AtomicBool, AtomicI64, Ordering::*};
use linpoint::{Model, Problem, Progress, Recorder, Scenario, Test};

fn counter(add: fn(&AtomicI64, i64) -> i64) -> Test<Counter, AtomicI64> {
    Test::new(Counter::default(), AtomicI64::default, move |total, op| match *op {
        CounterOp::Add(amount) => add(total, amount as i64).into(),
        CounterOp::Read => total.load(SeqCst).into(),
    })
}

fn racy_add(total: &AtomicI64, amount: i64) -> i64 {
    let old = total.load(SeqCst);
    total.store(old + amount, SeqCst);
    old
}

fn looping_add(total: &AtomicI64, amount: i64) -> i64 {
    total.fetch_update(SeqCst, SeqCst, |old| Some(old + amount)).unwrap()
}

fn black_box(
    dequeue: fn(&mut VecDeque<u64>) -> Option<u64>,
) -> Test<Queue<u64>, std::sync::Mutex<VecDeque<u64>>> {
    Test::new(
        Queue::new(),
        std::sync::Mutex::<VecDeque<u64>>::default,
        move |queue, op| match *op {
            QueueOp::Enqueue(value) => {
                (queue.lock().unwrap().push_back(value), Reply::Flag(true)).1
            }
            _ => Reply::Item(dequeue(&mut queue.lock().unwrap())),
        },
    )
    .only(|op| *op != QueueOp::Peek)
    .stress_for(Duration::ZERO)
}

#[test]
fn a_race_is_shrunk_saved_and_replayed_until_it_is_fixed() {
    let folder = tempfile::tempdir().unwrap();
    let problem = counter(racy_add).save_in(folder.path()).try_run().unwrap_err();
    assert!(problem.to_string().contains("own_structure.rs:"), "{problem}");
    let Problem::Violated { failure, saved: Ok(file), .. } = problem else { panic!("{problem}") };
    assert_eq!(failure.trace.calls.len(), 2);
    assert!(matches!(counter(racy_add).try_replay(&file), Err(Problem::Violated { .. })));
    assert!(counter(looping_add).try_replay(&file).unwrap().executions > 0);
    assert!(matches!(
        counter(looping_add).try_replay("no such file"),
        Err(Problem::Unreadable(..))
    ));
}

#[test]
fn a_mutex_shows_as_locking_and_unlocking() {
    let folder = tempfile::tempdir().unwrap();
    let test = Test::new(Counter::default(), Mutex::<i128>::default, |total, op| {
        let old = *total.lock().unwrap();
        if let CounterOp::Add(amount) = *op {
            *total.lock().unwrap() = old + amount;
        }
        old
    });
    let text = test.save_in(folder.path()).try_run().unwrap_err().to_string();
    assert!(
        text.contains(" lock ") && text.contains(" unlock ") && !text.contains(" cas "),
        "{text}"
    );
}

#[test]
fn a_claim_of_progress_is_tested() {
    let folder = tempfile::tempdir().unwrap();
    let coverage =
        counter(looping_add).progress(Progress::LockFree).exhaustive().try_run().unwrap();
    assert!(coverage.exhausted >= 9 && coverage.rounds > 0);
    let starving =
        counter(looping_add).progress(Progress::WaitFree).save_in(folder.path()).try_run();
    assert!(starving.unwrap_err().to_string().contains("starvation"));
}

#[test]
fn a_black_box_gets_real_threads_and_no_vacuous_search() {
    let coverage = black_box(VecDeque::pop_front).try_run().unwrap();
    assert!(coverage.searched == 0 && coverage.rounds > 0);
    for test in [
        black_box(VecDeque::pop_front).exhaustive(),
        black_box(VecDeque::pop_front).progress(Progress::LockFree),
    ] {
        assert!(matches!(test.try_run(), Err(Problem::Unrunnable(Error::NotInstrumented(_)))));
    }
    let folder = tempfile::tempdir().unwrap();
    assert!(matches!(
        black_box(VecDeque::pop_back).save_in(folder.path()).try_run(),
        Err(Problem::Violated { .. })
    ));
    assert!(matches!(
        black_box(VecDeque::pop_front).only(|_| false).try_run(),
        Err(Problem::Unrunnable(Error::NoCalls))
    ));
}

#[test]
fn a_weak_ordering_is_caught_by_loom() {
    use linpoint::spec::{Register, RegisterOp};
    let folder = tempfile::tempdir().unwrap();
    let test = |order| {
        let new = || (AtomicI64::new(0), AtomicBool::new(false));
        Test::new(Register::new(None), new, move |(value, ready): &(AtomicI64, AtomicBool), op| {
            match *op {
                RegisterOp::Write(_) => {
                    (value.store(7, Relaxed), ready.store(true, order), Reply::Done).2
                }
                _ => Reply::Item(ready.load(Acquire).then(|| value.load(Relaxed))),
            }
        })
        .only(|op| matches!(op, RegisterOp::Read | RegisterOp::Write(Some(7))))
        .scenario(Scenario::new(
            "publish",
            vec![vec![RegisterOp::Write(Some(7))], vec![RegisterOp::Read]],
        ))
        .save_in(folder.path())
    };
    assert!(
        matches!(test(Relaxed).try_run(), Err(Problem::Violated { failure, .. }) if failure.replay.engine == Engine::Loom)
    );
    test(Release).run();
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Seats(u8);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Book(u8);

impl Model for Seats {
    type Op = Book;
    type Ret = bool;

    fn apply(&mut self, &Book(seats): &Book) -> bool {
        self.0.checked_sub(seats).map(|left| self.0 = left).is_some()
    }
}

#[test]
fn an_own_model_is_checked_and_replayed() {
    let folder = tempfile::tempdir().unwrap();
    let test = |keeps_lock: bool| {
        Test::with_model(
            Seats(3),
            [Book(1), Book(2)],
            || Mutex::new(Seats(3)),
            move |seats, op| {
                if keeps_lock {
                    return seats.lock().unwrap().apply(op);
                }
                let mut copy = seats.lock().unwrap().clone();
                (copy.apply(op), *seats.lock().unwrap() = copy).0
            },
        )
        .save_in(folder.path())
    };
    let Err(Problem::Violated { saved: Ok(file), .. }) = test(false).try_run() else {
        panic!("the race is missed")
    };
    assert!(test(false).try_replay(&file).unwrap_err().to_string().contains("Book("));
    test(true).replay(&file);
    test(true).run();
}

#[test]
fn a_recorded_call_that_fails_stays_pending() {
    let recorder = Recorder::new(Counter::default());
    let mut log = recorder.thread();
    assert_eq!(log.try_call(CounterOp::Add(5), || Err("timed out")), Err("timed out"));
    log.call(CounterOp::Read, || 5);
    let verdict = || {
        linpoint::decide::Decider::default()
            .decide(&Counter::default(), &recorder.history())
            .verdict()
            .to_string()
    };
    assert_eq!((recorder.history().threads().len(), verdict()), (2, "holds".to_owned()));
    log.call(CounterOp::Read, || 0);
    assert_eq!(verdict(), "violated");
}
