//! Results go to standard output; progress, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use linpoint_history::Printable;
use linpoint_report::Style;
use serde::Serialize;

use super::error::Error;
use super::status::Status;

/// How often the progress bar is drawn again.
const TICK: Duration = Duration::from_millis(200);

pub(super) struct Output {
    pub json: bool,
    pub style: Style,
    bar: ProgressBar,
    /// The first write to standard output that failed.
    failure: Option<io::Error>,
}

impl Output {
    pub fn new(json: bool) -> Self {
        Self { json, style: Style::of_stdout(), bar: ProgressBar::hidden(), failure: None }
    }

    /// Shows a progress bar until the command ends, if standard error is a terminal.
    pub fn start(&mut self, steps: usize) -> ProgressBar {
        let template = if steps > 1 {
            "{bar:30} {pos}/{len} {elapsed} {wide_msg}"
        } else {
            "{spinner} {elapsed} {wide_msg}"
        };
        self.bar.finish_and_clear();
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        self.bar = ProgressBar::new(steps as u64).with_style(style);
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(TICK);
        }
        self.bar.clone()
    }

    /// Prints text for people, unless JSON was asked for.
    pub fn text(&mut self, text: impl Display) {
        if !self.json {
            self.print(text);
        }
    }

    /// Prints a line of JSON, if that was asked for.
    pub fn row(&mut self, row: &impl Serialize) {
        if self.json {
            self.print(serde_json::to_string(row).expect("a row has only string keys"));
        }
    }

    /// Writes a file's bytes to standard output, with or without `--json`.
    pub fn bytes(&mut self, bytes: &[u8]) {
        let written = self.bar.suspend(|| io::stdout().write_all(bytes));
        self.remember_failure(written);
    }

    pub fn warn(&self, message: impl Display) {
        self.complain("warning", &message);
    }

    /// Prints an error, and gives the status that it leads to.
    pub fn error(&self, error: &Error) -> Status {
        self.complain("error", error);
        Status::BadInput
    }

    /// Clears the progress bar, and reports it if standard output could not be written.
    pub fn finish(mut self) -> Status {
        self.bar.finish_and_clear();
        match self.failure.take() {
            Some(error) => self.error(&Error::Write { path: "standard output".into(), error }),
            None => Status::DONE,
        }
    }

    fn print(&mut self, text: impl Display) {
        let text = text.to_string();
        let text = text.trim_end_matches('\n');
        let written = self.bar.suspend(|| writeln!(io::stdout(), "{text}"));
        self.remember_failure(written);
    }

    fn remember_failure(&mut self, written: io::Result<()>) {
        let Err(error) = written else { return };
        // A reader that has seen enough, such as `head`, does not change the verdict.
        if error.kind() != ErrorKind::BrokenPipe && self.failure.is_none() {
            self.failure = Some(error);
        }
    }

    fn complain(&self, kind: &str, message: &dyn Display) {
        let message = message.to_string();
        // If standard error cannot be written, there is nowhere left to say so.
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{kind}: {}", Printable(&message)));
    }
}
