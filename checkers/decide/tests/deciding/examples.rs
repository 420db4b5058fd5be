use std::time::Duration;

use linpoint_decide::{Decider, Finding, Linearized, Undecided, Verdict, confirms};
use linpoint_history::Consistency::{Linearizable, Quiescent, Sequential};
use linpoint_history::{Budget, History, Operation, OutOf};
use linpoint_spec::QueueOp::{Dequeue, Enqueue};
use linpoint_spec::Reply::{Done, Flag, Item};
use linpoint_spec::*;

/// Each row is a thread, an operation, its result, its call and its return.
pub fn operations<Op, Ret>(
    rows: impl IntoIterator<Item = (u32, Op, Ret, u64, u64)>,
) -> Vec<Operation<Op, Ret>> {
    let operation = |((thread, op, result, call, end), line)| Operation {
        thread,
        line,
        op,
        call,
        returned: Some((end, result)),
    };
    rows.into_iter().zip(1..).map(operation).collect()
}

fn verdicts<M: Model>(model: &M, history: &History<M>) -> [bool; 3] {
    [Linearizable, Sequential, Quiescent].map(|consistency| {
        let verdict = Decider::new(consistency).search(model, history).verdict();
        assert_eq!(Decider::new(consistency).ask_stateright(model, history).verdict(), verdict);
        verdict == Verdict::Holds
    })
}

/// The three histories of figure 2.3 in the thesis on helper queues.
#[test]
fn sequential_consistency_keeps_only_each_threads_order() {
    let history = |second_enqueuer, dequeues: &[(u32, char)]| {
        let enqueues = [
            (0, Enqueue('x'), Flag(true), 0, 1),
            (second_enqueuer, Enqueue('y'), Flag(true), 2, 3),
        ];
        let dequeues = dequeues
            .iter()
            .zip([4, 6])
            .map(|(&(thread, value), call)| (thread, Dequeue, Item(Some(value)), call, call + 1));
        History::new(operations(enqueues.into_iter().chain(dequeues))).unwrap()
    };
    assert_eq!(verdicts(&Queue::new(), &history(1, &[(0, 'x'), (1, 'y')])), [true, true, true]);
    assert_eq!(verdicts(&Queue::new(), &history(1, &[(0, 'y'), (1, 'x')])), [false, true, false]);
    assert_eq!(verdicts(&Queue::new(), &history(0, &[(1, 'y')])), [false, false, false]);
}

#[test]
fn a_long_call_frees_the_order_under_quiescent_consistency() {
    let rows = [
        (0, Enqueue(1), Flag(true), 1, 2),
        (0, Enqueue(2), Flag(true), 3, 4),
        (1, Dequeue, Item(Some(2)), 0, 5),
    ];
    assert_eq!(
        verdicts(&Queue::new(), &History::new(operations(rows)).unwrap()),
        [false, false, true]
    );
}

#[test]
fn equal_stamps_overlap() {
    let history = |call| {
        History::new(operations([
            (0, Enqueue(1), Flag(true), 0, 1),
            (1, Dequeue, Item(None), call, 3),
        ]))
        .unwrap()
    };
    assert_eq!(verdicts(&Queue::new(), &history(1)), [true, true, true]);
    assert_eq!(verdicts(&Queue::new(), &history(2)), [false, true, false]);
}

/// Each key alone is fine, so a search that split this would pass it.
#[test]
fn store_buffering_is_not_split_by_key() {
    let rows = [
        (0, MapOp::Put('x', 1), Done, 0, 1),
        (0, MapOp::Get('y'), Item(None), 2, 3),
        (1, MapOp::Put('y', 1), Done, 0, 1),
        (1, MapOp::Get('x'), Item(None), 2, 3),
    ];
    let history = History::with_seen(operations(rows), &vec![vec![]; 4]).unwrap();
    for consistency in [Linearizable, Sequential] {
        assert_eq!(
            Decider::new(consistency).search(&Map::new(), &history).verdict(),
            Verdict::Violated
        );
    }
}

#[test]
fn the_plain_check_refuses_wrong_orders() {
    let rows = [
        (0, Enqueue(1), Flag(true), 0, 1),
        (1, Enqueue(2), Flag(true), 2, 3),
        (0, Dequeue, Item(Some(2)), 4, 5),
    ];
    let history = History::new(operations(rows)).unwrap();
    let accepts = |consistency, order: &[usize]| {
        let order: Vec<_> = order.iter().map(|&index| Linearized { index, outcome: 0 }).collect();
        confirms(&Queue::new(), &history, consistency, &order)
    };
    assert!(accepts(Sequential, &[1, 0, 2]));
    assert!(!accepts(Linearizable, &[1, 0, 2]) && !accepts(Quiescent, &[1, 0, 2]));
    for order in [&[0, 1, 2][..], &[1, 2, 0], &[1, 0], &[1, 0, 2, 1], &[1, 0, 3]] {
        assert!(!accepts(Sequential, order), "{order:?}");
    }
}

#[test]
fn a_model_that_splits_wrongly_gets_no_pass() {
    #[derive(Clone, PartialEq, Eq, Hash)]
    struct Ticket(u8);
    impl Model for Ticket {
        type Op = u8;
        type Ret = u8;
        fn apply(&mut self, _counter: &u8) -> u8 {
            self.0 += 1;
            self.0
        }
        fn part(counter: &u8) -> Option<Part> {
            Some(Part::of(counter))
        }
    }
    let history = History::new(operations([(0, 0, 1, 0, 1), (0, 1, 1, 2, 3)])).unwrap();
    assert_eq!(
        Decider::default().search(&Ticket(0), &history).finding,
        Finding::Unknown(Undecided::Unconfirmed)
    );
}

#[test]
fn a_budget_that_runs_out_is_no_pass() {
    let enqueues = (0..30).map(|thread| (thread, Enqueue(thread), Flag(true), 0, 1));
    let history =
        History::new(operations(enqueues.chain([(0, Dequeue, Item(None), 2, 3)]))).unwrap();
    let within = |budget| Decider::default().with_budget(budget);
    let (hurried, cramped) = (
        Budget::default().with_timeout(Duration::from_millis(20)),
        Budget::default().with_bytes(1 << 20),
    );
    assert_eq!(
        within(hurried).search(&Queue::new(), &history).finding,
        Finding::Unknown(OutOf::Time.into())
    );
    assert_eq!(
        within(hurried).ask_stateright(&Queue::new(), &history).finding,
        Finding::Unknown(OutOf::Time.into())
    );
    assert_eq!(
        within(cramped).search(&Queue::new(), &history).finding,
        Finding::Unknown(OutOf::Memory.into())
    );
}
