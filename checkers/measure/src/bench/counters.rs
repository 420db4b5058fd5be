//! The processor's counters, for this thread and those that it starts from now on.

use std::collections::BTreeMap;
use std::io;

/// Each counter's name and value.
pub type Counts = BTreeMap<String, u64>;

#[cfg(target_os = "linux")]
pub(super) struct Counters(Vec<(&'static str, perf_event::Counter)>);

#[cfg(target_os = "linux")]
impl Counters {
    pub fn open() -> io::Result<Self> {
        use perf_event::events::Hardware;
        let kinds = [
            ("cycles", Hardware::CPU_CYCLES),
            ("instructions", Hardware::INSTRUCTIONS),
            ("cache_misses", Hardware::CACHE_MISSES),
            ("branch_misses", Hardware::BRANCH_MISSES),
        ];
        let open = |(name, kind)| {
            let mut builder = perf_event::Builder::new().kind(kind);
            builder.inherit(true);
            let mut counter = builder.build()?;
            counter.enable()?;
            Ok((name, counter))
        };
        kinds.into_iter().map(open).collect::<io::Result<_>>().map(Self)
    }

    pub fn read(&mut self) -> Counts {
        self.0
            .iter_mut()
            .filter_map(|(name, counter)| Some(((*name).to_owned(), counter.read().ok()?)))
            .collect()
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) enum Counters {}

#[cfg(not(target_os = "linux"))]
impl Counters {
    pub fn open() -> io::Result<Self> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "they are read only on Linux"))
    }

    pub fn read(&mut self) -> Counts {
        match *self {}
    }
}
