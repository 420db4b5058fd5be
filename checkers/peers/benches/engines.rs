//! The executions a second of rc11, against those of shuttle and loom on the same subjects.
//!
//! `cargo bench -p linpoint-peers --bench engines -- LINPOINT_BINARY`

use std::process::Command;
use std::time::Instant;

use linpoint_peers::Target::AtLeast;
use linpoint_peers::{arguments, report};

const SUBJECTS: [&str; 6] = ["stack", "mcas", "hash-table", "deque", "ms-queue", "treiber-stack"];

/// The executions of a line of `verify --json`, if it is that of a scenario.
fn executions_in(line: &str) -> Option<u64> {
    if !line.contains(r#""check":"scenario""#) {
        return None;
    }
    let (_, from_number) = line.split_once(r#""executions":"#)?;
    let (number, _) = from_number.split_once(',')?;
    number.parse().ok()
}

fn executions_a_second(binary: &str, engine: &str) -> f64 {
    let mut verify = Command::new(binary);
    verify.arg("verify").args(SUBJECTS).args(["--engine", engine, "--jobs=1", "--json"]);
    let start = Instant::now();
    let output = verify.output().expect("the binary runs");
    let seconds = start.elapsed().as_secs_f64();
    assert!(output.status.success(), "the subjects hold under {engine}");
    let lines = String::from_utf8_lossy(&output.stdout);
    let executions: u64 = lines.lines().filter_map(executions_in).sum();
    executions as f64 / seconds
}

fn main() {
    let [binary] = &arguments()[..] else { panic!("give the path of the linpoint binary") };
    let ours = executions_a_second(binary, "rc11");
    for (peer, target) in [("shuttle", 2.0), ("loom", 10.0)] {
        let theirs = executions_a_second(binary, peer);
        let work = format!("executions a second, rc11 against {peer}");
        report(&work, ours / theirs, AtLeast(target), &format!("{ours:.0} and {theirs:.0}"));
    }
}
