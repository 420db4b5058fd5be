//! Parallel exploration of a graph with each queue as the work list (the helper-queue thesis, §4).
//!
//! `cargo run --release --example explore_graph`

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Instant;

use linpoint_containers::{
    BoundedQueue, Enqueuing, Error, HelperQueue, KFifoQueue, KpQueue, MsQueue, RingBuffer,
    TwoLockQueue,
};

const THREADS: usize = 2;

type Graph = Vec<Vec<usize>>;

/// A quarter of the nodes have no edge that leads to them.
fn random_graph(nodes: usize) -> Graph {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..nodes).map(|_| (0..4).map(|_| rng.usize(..nodes * 3 / 4)).collect()).collect()
}

/// How often each node was taken from the queue, in a search from node 0.
fn explore<H: Send>(
    graph: &Graph,
    handle: impl Fn() -> Result<H, Error>,
    add: fn(&mut H, usize),
    take: fn(&mut H) -> Option<usize>,
) -> Result<Vec<usize>, Error> {
    let (found, visits): (Vec<AtomicBool>, Vec<AtomicUsize>) =
        graph.iter().map(|_| Default::default()).unzip();
    let mut handles = (0..THREADS).map(|_| handle()).collect::<Result<Vec<_>, _>>()?;
    // An empty queue is not the end while a thread may still add to it.
    let unfinished = AtomicUsize::new(0);
    let reach = |queue: &mut H, node: usize| {
        if !found[node].swap(true, SeqCst) {
            unfinished.fetch_add(1, SeqCst);
            add(queue, node);
        }
    };
    reach(&mut handles[0], 0);
    thread::scope(|scope| {
        for queue in &mut handles {
            scope.spawn(|| {
                while unfinished.load(SeqCst) > 0 {
                    let Some(node) = take(queue).or_else(|| (thread::yield_now(), None).1) else {
                        continue;
                    };
                    visits[node].fetch_add(1, SeqCst);
                    graph[node].iter().for_each(|&next| reach(queue, next));
                    unfinished.fetch_sub(1, SeqCst);
                }
            });
        }
    });
    Ok(visits.into_iter().map(AtomicUsize::into_inner).collect())
}

fn on_each_queue(graph: &Graph, mut report: impl FnMut(&str, Vec<usize>)) -> Result<(), Error> {
    macro_rules! on {
        ($name:literal, $queue:expr $(, $added:ident $(, $taken:ident)?)?) => {
            let queue = $queue?;
            report($name, explore(graph, || queue.handle(), |queue, node| queue.enqueue(node)$(.$added())?, |queue| queue.dequeue()$($(.$taken())?)?)?);
        };
    }
    let room = graph.len() + THREADS;
    on!("two-lock-queue", TwoLockQueue::new(THREADS));
    on!("ms-queue", MsQueue::new(THREADS));
    on!("kp-queue", KpQueue::new(THREADS));
    on!("k-fifo-queue", KFifoQueue::new(16, THREADS));
    on!("ring-buffer", RingBuffer::new(room, THREADS), unwrap);
    on!("bounded-queue", BoundedQueue::new(room, THREADS), unwrap);
    on!("helper-queue", HelperQueue::new(Enqueuing::ByRequest, THREADS), unwrap, unwrap);
    on!("sc-queue", HelperQueue::new(Enqueuing::IntoOwnList, THREADS), unwrap, unwrap);
    Ok(())
}

fn main() -> Result<(), Error> {
    let (graph, mut start) = (random_graph(500_000), Instant::now());
    on_each_queue(&graph, |name, visits| {
        println!("{name:<16} {} nodes in {:.1?}", visits.iter().sum::<usize>(), start.elapsed());
        start = Instant::now();
    })
}

#[test]
fn each_queue_visits_every_reachable_node_once() {
    let graph = random_graph(2_000);
    let (mut expected, mut stack) = (vec![0; graph.len()], vec![0]);
    while let Some(node) = stack.pop() {
        if std::mem::replace(&mut expected[node], 1) == 0 {
            stack.extend(&graph[node]);
        }
    }
    assert!((1_000..=1_500).contains(&expected.iter().sum::<usize>()));
    on_each_queue(&graph, |name, visits| assert!(visits == expected, "{name}")).unwrap();
}
