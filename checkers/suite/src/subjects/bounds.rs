//! The step bound that the containers on the framework share.

use linpoint_containers::Settings;

/// What an operation on the framework costs when nothing interferes.
pub(super) struct Attempts {
    /// The most steps in one attempt.
    pub steps_each: usize,
    /// The most attempts that one operation needs.
    pub alone: usize,
}

/// The step bound of an algorithm on the framework.
///
/// A call may first help one announced operation, and then performs its own. Once either is
/// announced, each other thread begins at most `(help_delay + 1) * (threads - 1)` operations before
/// it works on that one too, and each of those can spoil `attempts.alone` attempts.
pub(super) fn helping_bound(threads: usize, settings: &Settings, attempts: Attempts) -> usize {
    let spoilers = (settings.help_delay + 1) * (threads - 1) * (threads - 1) + threads;
    let spoilt = spoilers.saturating_mul(attempts.alone);
    let scans = 2 * threads * (threads + 3) + 3 * settings.scan_threshold.min(4);
    attempts.steps_each * (settings.retry_limit + 2 * spoilt) + scans
}
