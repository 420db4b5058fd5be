//! Memory and steps while one thread is stalled in the middle of a call.

use std::cell::Cell;
use std::hash::RandomState;
use std::rc::Rc;

use linpoint_containers::*;

use crate::platform::{BLOCKS, STALL, Stalling, stalled, steps_of};

/// The most blocks in use while one handle makes `operations`, two in each `turn`, and the other
/// stands at each step of its own turn whose number is in `stalls`.
fn most_blocks<H: 'static>(
    operations: usize,
    stalls: &[usize],
    open: impl Fn() -> [H; 2],
    turn: fn(&mut H, usize),
) -> usize {
    let most = Rc::new(Cell::new(0));
    for &steps in stalls {
        let ([mut stalled, mut busy], most) = (open(), Rc::clone(&most));
        let meanwhile = move || {
            for number in 0..operations / 2 {
                turn(&mut busy, number % 8);
                most.set(most.get().max(BLOCKS.get()));
            }
        };
        STALL.set(Some((steps, Box::new(meanwhile))));
        while STALL.with_borrow(Option::is_some) {
            turn(&mut stalled, 0);
        }
        drop(stalled);
        assert_eq!(BLOCKS.get(), 0, "blocks are leaked");
    }
    most.get()
}

macro_rules! blocks {
    ($operations:expr, $stalls:expr, $container:expr, |$handle:ident, $number:ident| $turn:expr) => {{
        let open =
            || $container.map(|container| [(); 2].map(|()| container.handle().unwrap())).unwrap();
        most_blocks($operations, $stalls, open, |$handle, $number| _ = $turn)
    }};
}

fn stays_bounded(operations: usize, stalls: &[usize], settings: Settings) {
    macro_rules! check {
        ($($container:expr, |$handle:ident, $number:ident| $turn:expr;)*) => {$(
            let most = blocks!(operations, stalls, $container, |$handle, $number| $turn);
            println!("{most:>5} blocks: {}", stringify!($container));
            assert!((1..1_000).contains(&most), "{}: {most} blocks", stringify!($container));
        )*};
    }
    let raise = |mcas: &mut McasHandle<Stalling>, word| {
        mcas.read(word).map(|old| McasRow::new(word, old, old + 1)).unwrap()
    };
    let mcas = || {
        Mcas::<Stalling>::with_settings(2, 2, settings)
            .map(|mcas| [(); 2].map(|()| (mcas.handle().unwrap(), raise)))
            .unwrap()
    };
    assert!((1..1_000).contains(&most_blocks(2 * operations, stalls, mcas, |(mcas, raise), _| {
        let rows = [0, 1].map(|word| raise(mcas, word));
        mcas.compare_and_swap(&rows).unwrap();
    })));
    check! {
        Stack::<_, Stalling>::with_settings(2, settings), |stack, n| (stack.push(n), stack.pop());
        TreiberStack::<_, Stalling>::with_settings(2, settings), |stack, n| (stack.push(n), stack.pop());
        MsQueue::<_, Stalling>::with_settings(2, settings), |queue, n| (queue.enqueue(n), queue.dequeue());
        KpQueue::<_, Stalling>::with_settings(2, settings), |queue, n| (queue.enqueue(n), queue.dequeue());
        KFifoQueue::<_, Stalling>::with_settings(2, 2, settings), |queue, n| (queue.enqueue(n), queue.dequeue());
        BoundedQueue::<_, Stalling>::with_settings(2, 2, settings), |queue, n| (queue.enqueue(n), queue.dequeue());
        RingBuffer::<_, Stalling>::with_settings(2, 2, Settings::smallest()), |ring, n| (ring.enqueue(n), ring.dequeue());
        Deque::<_, Stalling>::with_settings(2, settings), |deque, n| (deque.push_back(n), deque.pop_front());
        PriorityQueue::<Stalling>::with_settings(4, 2, settings), |heap, n| (heap.push(n), heap.pop());
        SortedList::<_, Stalling>::with_settings(2, settings), |list, n| (list.insert(n), list.remove(&n));
        HashMap::<_, _, _, Stalling>::with_settings(RandomState::new(), 2, settings), |map, n| (map.insert(n, n), map.remove(&n));
        HashTable::<_, Stalling>::with_settings(2, settings), |table, n| (table.put(n, n), table.remove(n));
        Vector::<_, Stalling>::with_settings(Storage::Segmented, 2, settings), |vector, n| (vector.push(n), vector.pop());
        Vector::<_, Stalling>::with_settings(Storage::Contiguous, 2, settings), |vector, n| (vector.push(n), vector.pop());
    }
}

#[test]
fn memory_is_bounded_wherever_a_thread_stalls() {
    crate::common::each_setting(|settings| {
        stays_bounded(2_500, &(0..40).collect::<Vec<_>>(), settings)
    });
}

#[test]
#[ignore = "it takes a minute in a release build"]
fn memory_is_bounded_over_ten_million_operations() {
    stays_bounded(10_000_000, &[6], Settings::default());
}

#[test]
fn with_epochs_one_stalled_thread_stops_reclamation() {
    let stack = || EpochStack::<_, Stalling>::with_settings(2, Settings::default());
    // A push holds no token, and the pop after it does.
    assert!(blocks!(20_000, &[1], stack(), |stack, n| (stack.push(n), stack.pop())) < 200);
    assert!(blocks!(20_000, &[4], stack(), |stack, n| (stack.push(n), stack.pop())) >= 10_000);
}

/// The most steps that `call` takes beside the same call, stalled, on a structure of `size` words.
fn most_steps<H: 'static>(
    size: usize,
    open: fn(usize) -> [H; 2],
    call: fn(&mut H, usize),
) -> usize {
    let most = Rc::new(Cell::new(0));
    for steps in (0..).step_by(size) {
        let ([mut first, mut second], most) = (open(size), Rc::clone(&most));
        let meanwhile = move || most.set(most.get().max(steps_of(|| call(&mut second, size))));
        if !stalled(steps, || call(&mut first, size), meanwhile) {
            break;
        }
    }
    most.get()
}

#[test]
fn a_stalled_chain_is_passed_in_steps_in_proportion_to_its_length() {
    let swap = |size| {
        let open = |size| {
            let mcas = Mcas::<Stalling>::with_settings(size, 2, Settings::default()).unwrap();
            [(); 2].map(|()| mcas.handle().unwrap())
        };
        most_steps(size, open, |mcas, size| {
            let rows: Vec<_> = (0..size).map(|word| McasRow::new(word, 0, 0)).collect();
            assert_eq!(mcas.compare_and_swap(&rows), Ok(true));
        })
    };
    let shift = |size| {
        let open = |size| {
            let vector: Vector<_, Stalling> =
                Vector::with_settings(Storage::Segmented, 2, Settings::default()).unwrap();
            let mut handles: [VectorHandle<mode::General, _>; 2] =
                [(); 2].map(|()| vector.handle().unwrap());
            (0..size).for_each(|value| _ = handles[0].push(value).unwrap());
            handles
        };
        most_steps(size, open, |vector, _| assert_eq!(vector.insert_at(0, 7), Ok(true)))
    };
    for [short, long] in [[100, 400].map(swap), [100, 400].map(shift)] {
        assert!((3 * short..5 * short).contains(&long), "{short} steps, and then {long}");
    }
}
