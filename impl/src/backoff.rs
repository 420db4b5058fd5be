//! Waiting after a failed attempt (Atalar, Renaud-Goud and Tsigas, 2016, §6.4).
//!
//! A retry loop is quickest when each thread comes back just as the last has finished. Waiting is
//! a way to lengthen the work between operations up to that point.

/// How long a thread waits after a failed attempt, in processor pauses. No wait is longer than
/// [`Backoff::LONGEST`], so none changes a claim of progress.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backoff {
    /// It tries again at once.
    #[default]
    None,
    /// Always so long. `linpoint predict` gives the time at which throughput peaks.
    Constant(u32),
    /// So long for each attempt that has failed.
    Linear(u32),
    /// So long at first, and twice as long after each further failure.
    Exponential(u32),
    /// Longer while more than one in ten of the thread's recent operations fails, and shorter while
    /// fewer do. That is the failure rate near the model's peak.
    Adaptive,
}

impl Backoff {
    /// The most pauses in one wait.
    pub const LONGEST: u32 = 1 << 10;
}

/// One thread's memory of how its operations have fared.
#[derive(Default)]
pub(crate) struct Pacer {
    pauses: u32,
    operations: usize,
    failures: usize,
}

impl Pacer {
    const WINDOW: usize = 40;

    pub fn pauses(&self, backoff: Backoff, failures: usize) -> u32 {
        let failures = u32::try_from(failures).unwrap_or(u32::MAX);
        let pauses = match backoff {
            Backoff::None => 0,
            Backoff::Constant(pauses) => pauses,
            Backoff::Linear(pauses) => pauses.saturating_mul(failures),
            Backoff::Exponential(pauses) => {
                pauses.saturating_mul(2u32.saturating_pow(failures.saturating_sub(1)))
            }
            Backoff::Adaptive => self.pauses.max(1),
        };
        pauses.min(Backoff::LONGEST)
    }

    #[inline]
    pub fn observe(&mut self, backoff: Backoff, failures: usize) {
        if backoff != Backoff::Adaptive {
            return;
        }
        (self.operations, self.failures) = (self.operations + 1, self.failures + failures);
        if self.operations == Self::WINDOW {
            let pauses = if 10 * self.failures > Self::WINDOW {
                2 * self.pauses + 1
            } else {
                self.pauses.saturating_sub(1 + self.pauses / 32)
            };
            *self = Self { pauses: pauses.min(Backoff::LONGEST), ..Self::default() };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_grow_as_named_and_are_capped() {
        let waits =
            |backoff| [1, 2, 3, 100].map(|failures| Pacer::default().pauses(backoff, failures));
        assert_eq!(waits(Backoff::None), [0; 4]);
        assert_eq!(waits(Backoff::Constant(5)), [5; 4]);
        assert_eq!(waits(Backoff::Linear(20)), [20, 40, 60, Backoff::LONGEST]);
        assert_eq!(waits(Backoff::Exponential(3)), [3, 6, 12, Backoff::LONGEST]);
    }

    #[test]
    fn the_adaptive_wait_follows_the_failures() {
        let mut pacer = Pacer::default();
        let mut after = |operations, failures| {
            (0..operations).for_each(|_| pacer.observe(Backoff::Adaptive, failures));
            pacer.pauses(Backoff::Adaptive, 1)
        };
        assert_eq!([after(200, 1), after(1_000, 1), after(100_000, 0)], [31, Backoff::LONGEST, 1]);
    }
}
