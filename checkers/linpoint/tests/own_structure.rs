//! A user's own structure, through the public API alone.

use std::collections::VecDeque;
use std::time::Duration;

use linpoint::decide::{Decider, Verdict};
use linpoint::explore::Error;
use linpoint::history::Engine;
use linpoint::spec::{Counter, CounterOp, Queue, QueueOp, Register, RegisterOp, Reply};
use linpoint::sync::Mutex;
use linpoint::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use linpoint::sync::atomic::{AtomicBool, AtomicI64};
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

/// A queue under the lock of `std`, whose steps no engine can see.
type BlackBox = std::sync::Mutex<VecDeque<u64>>;

fn black_box(dequeue: fn(&mut VecDeque<u64>) -> Option<u64>) -> Test<Queue<u64>, BlackBox> {
    Test::new(Queue::new(), BlackBox::default, move |queue, op| match *op {
        QueueOp::Enqueue(value) => Reply::success_after(|| queue.lock().unwrap().push_back(value)),
        _ => Reply::Item(dequeue(&mut queue.lock().unwrap())),
    })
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
    assert!(text.contains(" lock "), "{text}");
    assert!(text.contains(" unlock "), "{text}");
    assert!(!text.contains(" cas "), "{text}");
}

#[test]
fn a_claim_of_progress_is_tested() {
    let folder = tempfile::tempdir().unwrap();
    let coverage =
        counter(looping_add).progress(Progress::LockFree).exhaustive().try_run().unwrap();
    assert!(coverage.exhausted >= 9);
    assert!(coverage.rounds > 0);
    let starving =
        counter(looping_add).progress(Progress::WaitFree).save_in(folder.path()).try_run();
    assert!(starving.unwrap_err().to_string().contains("starvation"));
}

#[test]
fn a_black_box_gets_real_threads_and_no_vacuous_search() {
    let coverage = black_box(VecDeque::pop_front).try_run().unwrap();
    assert_eq!(coverage.searched, 0);
    assert!(coverage.rounds > 0);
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

/// A register that is written once: a value, and a flag that publishes it.
#[derive(Default)]
struct Mailbox {
    value: AtomicI64,
    ready: AtomicBool,
}

impl Mailbox {
    const MESSAGE: i64 = 7;

    fn write(&self, publish: Ordering) {
        self.value.store(Self::MESSAGE, Relaxed);
        self.ready.store(true, publish);
    }

    fn read(&self) -> Option<i64> {
        if self.ready.load(Acquire) { Some(self.value.load(Relaxed)) } else { None }
    }
}

#[test]
fn a_weak_ordering_is_caught() {
    const WRITE: RegisterOp<i64> = RegisterOp::Write(Some(Mailbox::MESSAGE));
    let folder = tempfile::tempdir().unwrap();
    let test = |publish| {
        Test::new(Register::new(None), Mailbox::default, move |mailbox, op| match *op {
            RegisterOp::Write(_) => Reply::done_after(|| mailbox.write(publish)),
            _ => Reply::Item(mailbox.read()),
        })
        .only(|op| [RegisterOp::Read, WRITE].contains(op))
        .scenario(Scenario::new("publish", vec![vec![WRITE], vec![RegisterOp::Read]]))
        .save_in(folder.path())
    };
    let Err(Problem::Violated { failure, .. }) = test(Relaxed).try_run() else {
        panic!("the weak ordering is missed")
    };
    assert_eq!(failure.replay.engine, Engine::Rc11);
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
        if seats > self.0 {
            return false;
        }
        self.0 -= seats;
        true
    }
}

fn book_under_the_lock(seats: &Mutex<Seats>, op: &Book) -> bool {
    seats.lock().unwrap().apply(op)
}

fn book_on_a_copy(seats: &Mutex<Seats>, op: &Book) -> bool {
    let mut copy = seats.lock().unwrap().clone();
    let booked = copy.apply(op);
    *seats.lock().unwrap() = copy;
    booked
}

#[test]
fn an_own_model_is_checked_and_replayed() {
    let folder = tempfile::tempdir().unwrap();
    let test = |book: fn(&Mutex<Seats>, &Book) -> bool| {
        Test::with_model(Seats(3), [Book(1), Book(2)], || Mutex::new(Seats(3)), book)
            .save_in(folder.path())
    };
    let Err(Problem::Violated { saved: Ok(file), .. }) = test(book_on_a_copy).try_run() else {
        panic!("the race is missed")
    };
    assert!(test(book_on_a_copy).try_replay(&file).unwrap_err().to_string().contains("Book("));
    test(book_under_the_lock).replay(&file);
    test(book_under_the_lock).run();
}

/// An increment, in one of two ways that its model takes for the same operation.
#[derive(Clone, Debug)]
struct Increment {
    is_racy: bool,
}

impl PartialEq for Increment {
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}

impl Eq for Increment {}

impl std::hash::Hash for Increment {
    fn hash<H: std::hash::Hasher>(&self, _state: &mut H) {}
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Count(i64);

impl Model for Count {
    type Op = Increment;
    type Ret = i64;

    fn apply(&mut self, _op: &Increment) -> i64 {
        self.0 += 1;
        self.0 - 1
    }
}

#[test]
fn operations_that_are_equal_are_each_performed_as_given() {
    let folder = tempfile::tempdir().unwrap();
    let operations = [false, true].map(|is_racy| Increment { is_racy });
    let test = Test::with_model(Count(0), operations, AtomicI64::default, |total, op| {
        if op.is_racy { racy_add(total, 1) } else { looping_add(total, 1) }
    });
    assert!(matches!(test.save_in(folder.path()).try_run(), Err(Problem::Violated { .. })));
}

#[test]
fn a_recorded_call_that_fails_stays_pending() {
    let recorder = Recorder::new(Counter::default());
    let verdict = || Decider::default().decide(&Counter::default(), &recorder.history()).verdict();
    let mut log = recorder.thread();
    assert_eq!(log.try_call(CounterOp::Add(5), || Err("timed out")), Err("timed out"));
    log.call(CounterOp::Read, || 5);
    assert_eq!(recorder.history().threads().len(), 2);
    assert_eq!(verdict(), Verdict::Holds);
    log.call(CounterOp::Read, || 0);
    assert_eq!(verdict(), Verdict::Violated);
}
