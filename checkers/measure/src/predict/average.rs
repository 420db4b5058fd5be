//! The average-based model (§4). It needs only the mean of the parallel work.

use super::{Estimate, RetryLoop};

impl RetryLoop {
    /// The average-based model's estimate.
    pub fn average(&self) -> Estimate {
        let threads = self.threads as f64;
        // Theorem 2: the threads inside the loop, as the least fixed point of Little's law.
        let mut inside = threads * self.lone_retry() / (self.pw + self.lone_retry());
        if self.threads == 1 {
            return Estimate { throughput: inside / self.lone_retry(), failures: 0.0 };
        }
        for _ in 0..10_000 {
            let stay = inside * self.success_period(inside);
            let before = std::mem::replace(&mut inside, threads * stay / (self.pw + stay));
            if inside - before <= 1e-12 * inside {
                break;
            }
        }
        Estimate {
            throughput: 1.0 / self.success_period(inside),
            failures: (inside - 1.0).max(0.0),
        }
    }

    /// The two modes cross once, at the point of lemma 1, so the one that applies is the greater.
    fn success_period(&self, inside: f64) -> f64 {
        let contended = (self.cw + self.mean_expansion(inside)) * (inside + 2.0) / (inside + 1.0)
            + 2.0 * self.cc;
        contended.max(self.lone_retry() / inside)
    }

    /// §4.1.1's differential equation separates, and its solution is inverted by bisection.
    fn mean_expansion(&self, inside: f64) -> f64 {
        let inside_at = |expansion: f64| {
            1.0 + (expansion + (1.5 * self.cc + self.cw) * (2.0 * expansion / self.cc).ln_1p())
                / self.cc
        };
        let halve = |(low, high): (f64, f64), _| {
            let middle = low.midpoint(high);
            if inside_at(middle) < inside { (middle, high) } else { (low, middle) }
        };
        (0..50).fold((0.0, inside * self.cc), halve).0
    }
}
