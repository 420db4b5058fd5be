//! The reduction against plain loom, and the gate on one core and on two.
//!
//! `cargo bench -p linpoint-peers --bench exploring -- LINPOINT_BINARY`

use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use linpoint_containers::StackHandle;
use linpoint_explore::sync::atomic::AtomicUsize;
use linpoint_explore::{Effort, Instance, NamedSettings, Outcome, Scenario, Subject, Trial};
use linpoint_history::Engine;
use linpoint_peers::Target::{AtLeast, AtMost};
use linpoint_peers::{arguments, report, seconds};
use linpoint_spec::StackOp::{self, Peek, Pop, Push};
use linpoint_spec::{Reply, Stack};
use linpoint_suite::Checked;
use wait4::Wait4;

type Opened<H> = Result<Instance<H>, Box<dyn std::error::Error + Send + Sync>>;

struct WaitFree(linpoint_containers::Settings);

impl Subject for WaitFree {
    type Model = Stack<usize>;
    type Handle = StackHandle<usize, Checked>;

    fn model(&self) -> Self::Model {
        Stack::new()
    }

    fn open(&self, scenario: &Scenario<StackOp<usize>>, _: &NamedSettings) -> Opened<Self::Handle> {
        let stack = linpoint_containers::Stack::with_settings(scenario.threads.len(), self.0)?;
        Ok(scenario.threads.iter().map(|_| stack.handle()).collect::<Result<_, _>>()?)
    }

    fn call(&self, stack: &mut Self::Handle, op: &StackOp<usize>) -> Reply<usize> {
        match *op {
            Push(value) => (stack.push(value), Reply::Flag(true)).1,
            Pop => Reply::Item(stack.pop()),
            Peek => Reply::Item(stack.peek()),
        }
    }
}

/// One Treiber stack for both tools. Word 0 is the head, and a value is the number of its own link.
macro_rules! treiber_call {
    ($words:expr, $op:expr) => {
        loop {
            let top = $words[0].load(SeqCst);
            let (new, reply) = match *$op {
                Push(node) => ($words[node].store(top, SeqCst), (node, Reply::Flag(true))).1,
                _ if top == 0 => break Reply::Item(None),
                _ => ($words[top].load(SeqCst), Reply::Item(Some(top))),
            };
            if $words[0].compare_exchange(top, new, SeqCst, SeqCst).is_ok() {
                break reply;
            }
        }
    };
}

const WORDS: usize = 6;

struct Treiber;

impl Subject for Treiber {
    type Model = Stack<usize>;
    type Handle = Arc<[AtomicUsize; WORDS]>;

    fn model(&self) -> Self::Model {
        Stack::new()
    }

    fn open(&self, scenario: &Scenario<StackOp<usize>>, _: &NamedSettings) -> Opened<Self::Handle> {
        Ok(std::iter::repeat_n(Self::Handle::default(), scenario.threads.len()).collect())
    }

    fn call(&self, words: &mut Self::Handle, op: &StackOp<usize>) -> Reply<usize> {
        treiber_call!(words, op)
    }
}

/// Gives the number of executions. Plain loom misses interleavings, and decides no history.
fn under_loom(scenario: &Scenario<StackOp<usize>>) -> usize {
    let (executions, scenario) =
        (Arc::new(std::sync::atomic::AtomicUsize::new(0)), scenario.clone());
    let counted = Arc::clone(&executions);
    loom::model(move || {
        counted.fetch_add(1, SeqCst);
        let words = Arc::<[loom::sync::atomic::AtomicUsize; WORDS]>::default();
        let perform =
            move |ops: &[StackOp<usize>]| ops.iter().for_each(|op| _ = treiber_call!(words, op));
        perform(&scenario.setup);
        let spawn = |ops: &Vec<_>| {
            let (perform, ops) = (perform.clone(), ops.clone());
            loom::thread::spawn(move || perform(&ops))
        };
        scenario
            .threads
            .iter()
            .map(spawn)
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|thread| thread.join().unwrap());
        perform(&scenario.finally);
    });
    executions.load(SeqCst)
}

fn exhaust<S: Subject<Model = Stack<usize>>>(
    subject: S,
    scenario: &Scenario<StackOp<usize>>,
    most: u64,
) -> Outcome {
    let mut effort = Effort::quick(0);
    (effort.shuttle.unbounded, effort.shuttle.least_bound, effort.shuttle.for_deeper_bounds) =
        (most, 0, 0);
    let outcome = Trial::new("stack", Arc::new(subject), scenario.clone())
        .run(Engine::Shuttle, &effort)
        .unwrap();
    assert!(outcome.failure.is_none());
    outcome
}

fn main() {
    let scenario =
        |name, threads| Scenario::new(name, threads).after(vec![Push(1)]).then(vec![Pop; 3]);
    let two_by_two = scenario("2 x 2", vec![vec![Push(2), Pop], vec![Push(3), Pop]]);
    let three_by_one = scenario("3 x 1", vec![vec![Push(2)], vec![Pop], vec![Pop]]);
    let binary = match &arguments()[..] {
        [binary] if binary.parse::<u64>().is_err() => binary.clone(),
        [most] => {
            return assert!(
                !exhaust(
                    WaitFree(linpoint_containers::Settings::smallest()),
                    &two_by_two,
                    most.parse().unwrap()
                )
                .exhausted
            );
        }
        _ => panic!("give the path of the linpoint binary"),
    };
    for scenario in [&two_by_two, &three_by_one] {
        let outcome = exhaust(WaitFree(Default::default()), scenario, u64::MAX);
        let (executions, traces) = (outcome.executions, outcome.traces.unwrap());
        report(
            &format!("executions for each trace, stack, {}", scenario.name),
            executions as f64 / traces as f64,
            AtMost(1.2),
            &format!("{traces} traces"),
        );
        let ours = seconds(5, || (), |()| exhaust(Treiber, scenario, u64::MAX));
        let detail = format!(
            "{} executions against {}",
            exhaust(Treiber, scenario, u64::MAX).executions,
            under_loom(scenario)
        );
        let theirs = seconds(3, || (), |()| under_loom(scenario));
        report(
            &format!("speed against plain loom, Treiber, {}", scenario.name),
            theirs / ours,
            AtLeast(10.0),
            &detail,
        );
    }
    let gate = |jobs| {
        seconds(
            1,
            || (),
            |()| {
                Command::new(&binary)
                    .args(["verify", "stack", "mcas", "--engine", "shuttle", "--jobs", jobs])
                    .stdout(Stdio::null())
                    .status()
                    .unwrap()
            },
        )
    };
    report(
        "two cores against one, verify stack mcas under shuttle",
        gate("1") / gate("2"),
        AtLeast(1.7),
        "",
    );
    let peak = |executions| {
        Command::new(std::env::current_exe().unwrap())
            .arg(executions)
            .spawn()
            .unwrap()
            .wait4()
            .unwrap()
            .rusage
            .maxrss as f64
    };
    report(
        "peak memory, a million executions against ten thousand",
        peak("1000000") / peak("10000"),
        AtMost(1.2),
        "",
    );
}
