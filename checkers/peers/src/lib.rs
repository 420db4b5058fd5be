//! What the benchmarks in `benches/` share. Each compares with a peer in the same run.

use std::hint::black_box;
use std::time::Instant;

/// The seconds that `work` takes on a fresh `input`: the median of `runs`.
pub fn seconds<I, R>(
    runs: usize,
    mut input: impl FnMut() -> I,
    mut work: impl FnMut(I) -> R,
) -> f64 {
    let time = |_| {
        let (input, start) = (black_box(input()), Instant::now());
        let result = black_box(work(input));
        (start.elapsed().as_secs_f64(), result).0
    };
    median((0..runs).map(time).collect())
}

/// The middle one of some figures.
pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// What a figure should be.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// This or more.
    AtLeast(f64),
    /// This or less.
    AtMost(f64),
}

/// Prints a figure beside its target.
pub fn report(work: &str, figure: f64, target: Target, detail: &str) {
    let (met, target) = match target {
        Target::AtLeast(least) => (figure >= least, format!(">= {least}")),
        Target::AtMost(most) => (figure <= most, format!("<= {most}")),
    };
    println!(
        "{work:<58} {figure:>8.2}  {target:<8} {:<6}  {detail}",
        if met { "met" } else { "MISSED" }
    );
}

/// The command line's words, without the flag that `cargo bench` adds.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| argument != "--bench").collect()
}
