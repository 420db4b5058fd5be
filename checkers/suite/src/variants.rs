//! The settings under which the gate runs a container, by the names that saved files use.

use linpoint_containers::{Backoff, Settings};
use linpoint_explore::sync::alloc::REUSE_ADDRESSES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variant {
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
    pub fn name(self) -> String {
        match self {
            Self::Default => "default".to_owned(),
            Self::Smallest => "smallest".to_owned(),
            Self::Slow(thread) => format!("thread {thread} slow"),
            Self::Reuse => "addresses reused".to_owned(),
            Self::Paced(kind) => format!("paced, {}", BACKOFFS[kind].0.replace('_', " ")),
        }
    }

    pub fn settings(self) -> linpoint_explore::Settings {
        let mut settings = Settings::smallest();
        match self {
            Self::Default => return linpoint_explore::Settings::new(),
            Self::Smallest => {}
            Self::Slow(_) | Self::Reuse => settings.retry_limit = 1,
            Self::Paced(_) => (settings.retry_limit, settings.reclaim_quantum) = (2, 1),
        }
        let extra = match self {
            Self::Slow(thread) => Some((SLOW_THREAD, thread)),
            Self::Reuse => Some((REUSE_ADDRESSES, 1)),
            Self::Paced(kind) => Some((BACKOFFS[kind].0, 1)),
            _ => None,
        };
        let named =
            fields(&mut settings).into_iter().map(|(name, value)| (name, *value)).chain(extra);
        named.map(|(name, value)| (name.to_owned(), value)).collect()
    }
}

const SLOW_THREAD: &str = "slow_thread";
pub(crate) const BACKOFFS: [(&str, Backoff); 6] = [
    ("adaptive_backoff", Backoff::Adaptive),
    ("constant_backoff", Backoff::Constant(2)),
    ("linear_backoff", Backoff::Linear(2)),
    ("exponential_backoff", Backoff::Exponential(2)),
    ("spaced_backoff", Backoff::Spaced(2)),
    ("steered_backoff", Backoff::Steered(0)),
];

fn fields(settings: &mut Settings) -> [(&'static str, &mut usize); 7] {
    [
        ("retry_limit", &mut settings.retry_limit),
        ("help_delay", &mut settings.help_delay),
        ("scan_threshold", &mut settings.scan_threshold),
        ("pool_limit", &mut settings.pool_limit),
        ("reclaim_quantum", &mut settings.reclaim_quantum),
        ("node_width", &mut settings.node_width),
        ("initial_capacity", &mut settings.initial_capacity),
    ]
}

/// A container's settings from their names. Those not named keep their defaults.
pub(crate) fn container_settings(named: &linpoint_explore::Settings) -> Settings {
    let mut settings = Settings::default();
    if named.is_empty() {
        return settings;
    }
    for (name, field) in fields(&mut settings) {
        *field = named.get(name).copied().unwrap_or(*field);
    }
    settings.slow_thread = named.get(SLOW_THREAD).copied();
    if let Some(&(_, backoff)) = BACKOFFS.iter().find(|(name, _)| named.contains_key(*name)) {
        settings.backoff = backoff;
    }
    settings
}
