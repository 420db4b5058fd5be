//! `linpoint record`: a history from real threads.

use std::path::PathBuf;

use linpoint_history::save_as;
use serde_json::json;

use super::{Error, Output, Status, subject};

/// The history is held in memory, at about 400 bytes a call.
const MOST_CALLS: usize = 20_000_000;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The subject to run
    subject: String,
    /// How many real threads to run it on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: u16,
    /// How many operations each thread performs
    #[arg(long, value_name = "N")]
    ops: usize,
    /// The seed from which the operations are drawn
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The file to write; a different one that is already there is never replaced
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    let entry = subject(&args.subject)?;
    let threads = usize::from(args.threads);
    if args.ops.saturating_mul(threads) > MOST_CALLS {
        return Err(Error::Usage(format!("--threads times --ops may be at most {MOST_CALLS}")));
    }
    output.start(1).set_message(format!("recording {}", entry.name));
    let file = entry.record(threads, args.ops, args.seed).map_err(Error::running(entry.name))?;
    save_as(&args.out, &file).map_err(Error::writing(&args.out))?;

    let operations = count_operations(&file);
    output.row(&json!({
        "subject": entry.name,
        "operations": operations,
        "saved": args.out.to_string_lossy(),
    }));
    let path = args.out.display();
    output.text(format_args!("Recorded {operations} operations of {} in {path}", entry.name));
    Ok(Status::DONE)
}

/// Counts the lines after the header. There can be more than were asked for, because a structure
/// that the threads can only empty is filled first.
fn count_operations(file: &[u8]) -> usize {
    let lines = file.iter().filter(|&&byte| byte == b'\n').count();
    lines - 1
}
