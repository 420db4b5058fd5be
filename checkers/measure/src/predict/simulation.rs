//! A discrete-event simulation of the retry loop, which shares no formula with the models.
//!
//! One compare-and-swap has the cache line at a time, and the next is drawn evenly from those that
//! wait. A read waits for the one in progress, and keeps nobody waiting.

use fastrand::Rng;

use super::{Estimate, RetryLoop};
use crate::work::exponential;

#[derive(Clone, Copy, PartialEq)]
enum Doing {
    ParallelWork,
    CriticalWork,
    Waiting,
    Swapping,
}

#[derive(Clone, Copy)]
struct Thread {
    doing: Doing,
    until: f64,
    /// The number of successes at the time of its last look at the word.
    seen: u64,
}

impl RetryLoop {
    /// Simulates so many successes, after a tenth as many to settle.
    pub fn simulate(&self, successes: u64, seed: u64) -> Estimate {
        let (mut rng, settled) = (Rng::with_seed(seed), successes / 10 + self.threads as u64);
        let mut threads: Vec<_> = (0..self.threads)
            .map(|_| Thread {
                doing: Doing::ParallelWork,
                until: exponential(&mut rng, self.pw),
                seen: 0,
            })
            .collect();
        let (mut done, mut failures, mut start, mut now) = (0, 0u64, 0.0, 0.0);
        let (mut swapping, mut waiting) = (None::<Thread>, Vec::new());
        while done < settled + successes.max(1) {
            let (index, &thread) = threads
                .iter()
                .enumerate()
                .min_by(|a, b| a.1.until.total_cmp(&b.1.until))
                .expect("there is a thread");
            now = thread.until;
            threads[index] = match thread.doing {
                Doing::ParallelWork => {
                    let (free_at, seen) = swapping.map_or((now, done), |swap| {
                        (swap.until, done + u64::from(swap.seen == done))
                    });
                    Thread { doing: Doing::CriticalWork, until: free_at + self.rc + self.cw, seen }
                }
                Doing::CriticalWork | Doing::Waiting => {
                    waiting.push(index);
                    Thread { doing: Doing::Waiting, until: f64::INFINITY, ..thread }
                }
                Doing::Swapping if thread.seen == done => {
                    done += 1;
                    (start, failures) = if done == settled { (now, 0) } else { (start, failures) };
                    Thread {
                        doing: Doing::ParallelWork,
                        until: now + exponential(&mut rng, self.pw),
                        ..thread
                    }
                }
                Doing::Swapping => {
                    failures += 1;
                    Thread { doing: Doing::CriticalWork, until: now + self.cw, seen: done }
                }
            };
            swapping = swapping.filter(|_| thread.doing != Doing::Swapping);
            if swapping.is_none() && !waiting.is_empty() {
                let next =
                    &mut threads[waiting.swap_remove(rng.u32(..waiting.len() as u32) as usize)];
                (next.doing, next.until) = (Doing::Swapping, now + self.cc);
                swapping = Some(*next);
            }
        }
        let counted = (done - settled) as f64;
        Estimate { throughput: counted / (now - start), failures: failures as f64 / counted }
    }
}
