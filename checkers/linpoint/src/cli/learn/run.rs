//! Lists the lessons, teaches one, or serves a protocol model.

use linpoint_report::plain_table;
use serde_json::json;

use super::lesson::{Lesson, RUN_MARK, numbered};
use crate::cli::{Error, Output, Status, subject};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// The lesson to run, by name or number. With none, they are listed
    lesson: Option<String>,
    /// Serve a protocol model in stateright's Explorer, on the loopback address
    #[arg(long, value_name = "PROTOCOL", conflicts_with = "lesson")]
    serve: Option<String>,
    /// The port to serve on
    #[arg(long, default_value_t = 3000, requires = "serve")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    port: u16,
}

pub(in crate::cli) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    if let Some(name) = &args.serve {
        return serve(name, args.port, output);
    }
    match &args.lesson {
        Some(name) => teach(Lesson::find(name)?, output)?,
        None => list(output),
    }
    Ok(Status::DONE)
}

fn list(output: &mut Output) {
    let mut table = Vec::new();
    for (number, lesson) in numbered() {
        output.row(&json!({ "name": lesson.name, "title": lesson.title() }));
        table.push(vec![number.to_string(), lesson.name.to_owned(), lesson.title().to_owned()]);
    }
    output.text(plain_table(&table));
    output.text("\nRun one with `linpoint learn NAME`.");
}

/// Prints the lesson line by line, so that the reader has the question while an experiment runs.
fn teach(lesson: &Lesson, output: &mut Output) -> Result<(), Error> {
    let mut experiments = lesson.experiments.iter();
    let mut whole = String::new();
    for line in lesson.text.lines() {
        let text = if line == RUN_MARK
            && let Some(experiment) = experiments.next()
        {
            experiment.perform(&output.style)?
        } else {
            output.style.prose(line)
        };
        output.text(&text);
        whole.push_str(&text);
        whole.push('\n');
    }
    output.row(&json!({ "name": lesson.name, "title": lesson.title(), "text": whole }));
    Ok(())
}

/// Serves until the process is ended, and so returns only with an error.
fn serve(name: &str, port: u16, output: &mut Output) -> Result<Status, Error> {
    let entry = subject(name)?;
    if !entry.is_abstract() {
        return Err(Error::Usage(format!("{name} is not a protocol model; try mcas-protocol")));
    }
    output.text(format_args!("Serving {name} at http://127.0.0.1:{port}/ until you press Ctrl-C."));
    let error = entry.serve(port);
    Err(Error::Run { subject: entry.name, error })
}
