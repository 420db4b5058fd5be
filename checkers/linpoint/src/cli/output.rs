//! Results go to standard output; progress, warnings and errors to standard error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use linpoint_history::Printable;
use linpoint_report::Style;
use serde::Serialize;

use super::{Error, Status};

pub(super) struct Output {
    pub json: bool,
    pub style: Style,
    bar: ProgressBar,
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
        self.bar = ProgressBar::new(steps as u64)
            .with_style(ProgressStyle::with_template(template).expect("the template is valid"));
        if !self.bar.is_hidden() {
            self.bar.enable_steady_tick(Duration::from_millis(200));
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

    fn print(&mut self, text: impl Display) {
        let written = self
            .bar
            .suspend(|| writeln!(io::stdout(), "{}", text.to_string().trim_end_matches('\n')));
        self.note(written);
    }

    /// Writes a file's bytes to standard output, with or without `--json`.
    pub fn bytes(&mut self, bytes: &[u8]) {
        let written = self.bar.suspend(|| io::stdout().write_all(bytes));
        self.note(written);
    }

    fn note(&mut self, written: io::Result<()>) {
        // A reader that has seen enough, such as `head`, does not change the verdict.
        self.failure = self
            .failure
            .take()
            .or(written.err().filter(|error| error.kind() != ErrorKind::BrokenPipe));
    }

    fn complain(&self, kind: &str, message: &dyn Display) {
        // There is nowhere left to report it if this fails.
        let _ = self
            .bar
            .suspend(|| writeln!(io::stderr(), "{kind}: {}", Printable(&message.to_string())));
    }

    pub fn warn(&self, message: impl Display) {
        self.complain("warning", &message);
    }

    pub fn error(&self, error: &Error) -> Status {
        self.complain("error", error);
        Status::BadInput
    }

    pub fn finish(mut self) -> Status {
        self.bar.finish_and_clear();
        self.failure
            .take()
            .map_or(Status::DONE, |error| self.error(&Error::writing("standard output")(error)))
    }
}
