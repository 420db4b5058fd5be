//! The settings under which the gate runs a container.

use linpoint_containers::{Backoff, Settings};
use linpoint_explore::sync::alloc::REUSE_ADDRESSES;

/// The back-offs of [`Variant::Paced`].
pub(crate) const BACKOFFS: &[Backoff] = Backoff::KINDS;

/// One choice of settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variant {
    /// The settings with which a container ships.
    Default,
    /// Every setting at its smallest, which forces the slow path.
    Smallest,
    /// The same, but only this thread is forced: the others announce after one failed attempt.
    Slow(usize),
    /// No thread is forced, and a freed address is used again at once.
    Reuse,
    /// No thread is forced, and each reclaims in quanta and backs off in this one of [`BACKOFFS`].
    Paced(usize),
}

impl Variant {
    /// The words for it in the name of a scenario.
    pub fn name(self) -> String {
        match self {
            Self::Default => "default".to_owned(),
            Self::Smallest => "smallest".to_owned(),
            Self::Slow(thread) => format!("thread {thread} slow"),
            Self::Reuse => "addresses reused".to_owned(),
            Self::Paced(kind) => format!("paced, {}", BACKOFFS[kind].name().replace('_', " ")),
        }
    }

    /// Its settings as named numbers, which saved files hold. The defaults need no names.
    pub fn settings(self) -> linpoint_explore::Settings {
        let mut settings = Settings::smallest();
        match self {
            Self::Default => return linpoint_explore::Settings::new(),
            Self::Smallest => {}
            Self::Slow(thread) => {
                settings.retry_limit = 1;
                settings.slow_thread = Some(thread);
            }
            Self::Reuse => settings.retry_limit = 1,
            Self::Paced(kind) => {
                settings.retry_limit = 2;
                settings.reclaim_quantum = 1;
                settings.backoff = BACKOFFS[kind];
            }
        }
        let mut named = settings.to_named();
        if self == Self::Reuse {
            // This setting is the checked allocator's, and not the container's.
            named.insert(REUSE_ADDRESSES.to_owned(), 1);
        }
        named
    }
}
