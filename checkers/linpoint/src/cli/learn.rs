//! Lessons. Their words are in `lessons/`, and their results come from the engines as they run.

use linpoint_decide::{Decider, Finding};
use linpoint_history::{Budget, Consistency, Encoding, Engine, Source, Value, closest};
use linpoint_report::{Style, Unfold, execution_text, plain_table};
use linpoint_spec::{Map, Queue};
use linpoint_suite::gate::{Gate, Options, Tier};
use serde_json::json;

use super::{Error, Output, Status, subject};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The lesson to run, by name or number. With none, they are listed
    lesson: Option<String>,
    /// Serve a protocol model in stateright's Explorer, on the loopback address
    #[arg(long, value_name = "PROTOCOL", conflicts_with = "lesson")]
    serve: Option<String>,
    /// The port to serve on
    #[arg(long, default_value_t = 3000, requires = "serve", value_parser = clap::value_parser!(u16).range(1..))]
    port: u16,
}

enum Experiment {
    Decide(&'static str, &'static [Consistency]),
    Explore(&'static str, Engine),
    Attack(&'static [&'static str]),
    ShowHelping(&'static str),
}

struct Lesson {
    name: &'static str,
    /// Its title on the first line. Each line `[run]` stands for the next experiment.
    text: &'static str,
    experiments: &'static [Experiment],
}

macro_rules! lessons {
    ($($name:literal: $($experiment:expr),*;)*) => {
        &[$(Lesson { name: $name, text: include_str!(concat!("lessons/", $name, ".txt")), experiments: &[$($experiment),*] }),*]
    };
}

const LESSONS: &[Lesson] = {
    use Consistency::{Linearizable, Sequential};
    use Engine::{Loom, Shuttle};
    use Experiment::{Attack, Decide, Explore, ShowHelping};
    lessons! {
        "linearizability": Decide(include_str!("lessons/overlapping.jsonl"), &[Linearizable]), Decide(include_str!("lessons/in-turn.jsonl"), &[Linearizable]);
        "consistency": Decide(include_str!("lessons/in-turn.jsonl"), Consistency::ALL), Decide(include_str!("lessons/busy.jsonl"), Consistency::ALL),
            Decide(include_str!("lessons/one-of-two.jsonl"), &[Sequential]), Decide(include_str!("lessons/two-registers.jsonl"), &[Sequential]);
        "aba": Explore("stack-aba", Shuttle), Explore("treiber-stack-counted", Shuttle);
        "hazard-pointers": Explore("hazard-without-recheck", Shuttle), Explore("treiber-stack", Shuttle);
        "progress": Attack(&["two-lock-queue", "counter", "stack"]);
        "helping": ShowHelping("stack"), Attack(&["stack-never-helps"]);
        "association": Explore("mcas-without-association", Shuttle), Explore("mcas-protocol", Engine::Stateright);
        "weak-memory": Explore("relaxed-publish", Shuttle), Explore("relaxed-publish", Loom);
    }
};

impl Lesson {
    fn title(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default()
    }
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    if let Some(name) = &args.serve {
        return Err(serve(name, args.port, output));
    }
    let Some(name) = &args.lesson else {
        LESSONS.iter().for_each(|lesson| {
            output.row(&json!({ "name": lesson.name, "title": lesson.title() }))
        });
        let rows = LESSONS.iter().zip(1..).map(|(lesson, number)| {
            vec![format!("{number}"), lesson.name.to_owned(), lesson.title().to_owned()]
        });
        output.text(plain_table(&rows.collect::<Vec<_>>()));
        output.text("\nRun one with `linpoint learn NAME`.");
        return Ok(Status::DONE);
    };
    let found = LESSONS.iter().zip(1..).find(|(lesson, number)| {
        lesson.name.eq_ignore_ascii_case(name) || name.parse() == Ok(*number)
    });
    let (lesson, _) = found.ok_or_else(|| Error::UnknownLesson {
        name: name.clone(),
        suggestion: closest(name, LESSONS.iter().map(|lesson| lesson.name)),
    })?;
    let (mut experiments, mut whole) = (lesson.experiments.iter(), String::new());
    for line in lesson.text.lines() {
        let text = match (line == "[run]").then(|| experiments.next()).flatten() {
            Some(experiment) => experiment.perform(output.style)?,
            None => output.style.prose(line),
        };
        output.text(&text);
        whole += &(text + "\n");
    }
    output.row(&json!({ "name": lesson.name, "title": lesson.title(), "text": whole }));
    Ok(Status::DONE)
}

fn serve(name: &str, port: u16, output: &mut Output) -> Error {
    match subject(name) {
        Ok(entry) if entry.is_abstract() => {
            output.text(format_args!(
                "Serving {name} at http://127.0.0.1:{port}/ until you press Ctrl-C."
            ));
            Error::Run { subject: entry.name, error: entry.serve(port) }
        }
        Ok(_) => Error::Usage(format!("{name} is not a protocol model; try mcas-protocol")),
        Err(error) => error,
    }
}

impl Experiment {
    fn perform(&self, style: Style) -> Result<String, Error> {
        let failed = |subject| move |error| Error::Run { subject, error };
        match *self {
            Self::Decide(history, conditions) => match Source::open(history.as_bytes())? {
                source if source.header().model.as_deref() == Some(Queue::<Value>::NAME) => {
                    decide(Queue::<Value>::new(), source, conditions, &style)
                }
                source => decide(Map::<Value, Value>::new(), source, conditions, &style),
            },
            Self::Explore(name, engine) => {
                let (mut options, mut outcomes) = (Options::default(), Vec::new());
                (options.subjects, options.engines) = (vec![subject(name)?], vec![engine]);
                Gate::plan(&options).run(&false.into(), |findings| {
                    outcomes.extend(
                        findings.into_iter().filter(|finding| {
                            finding.check == linpoint_suite::gate::Check::Scenario
                        }),
                    )
                });
                let mut total = linpoint_explore::Outcome::default();
                for finding in outcomes {
                    total.absorb(finding.outcome.map_err(failed(name))?);
                }
                let reason = total.reason().map_or_else(
                    || format!(" in {}", total.coverage()),
                    |reason| format!(": {reason}"),
                );
                let trace = total.failure.as_ref().map(|failure| {
                    format!("\n\n{}", execution_text(&failure.trace, Unfold::Interrupted, &style))
                });
                Ok(style.paragraph(&format!(
                    "  {name} under {engine}: {}{reason}",
                    style.verdict(total.verdict())
                )) + &trace.unwrap_or_default())
            }
            Self::Attack(names) => {
                let line = |&name| {
                    let seen = subject(name)?.observe(Tier::Quick).map_err(failed(name))?;
                    let why = seen.evidence.map_or_else(
                        || format!("no call took more than {} steps of its own", seen.worst_steps),
                        |failure| failure.fault.to_string(),
                    );
                    Ok(style.paragraph(&format!("  {name} is {}: {why}", seen.observed)) + "\n")
                };
                names.iter().map(line).collect()
            }
            Self::ShowHelping(name) => {
                let trace = subject(name)?.example_of_helping().map_err(failed(name))?;
                Ok(trace.map_or(
                    "  No execution was found in which a thread helps.".to_owned(),
                    |trace| execution_text(&trace, Unfold::Interrupted, &style),
                ))
            }
        }
    }
}

fn decide<M: Encoding>(
    model: M,
    source: Source<'_>,
    conditions: &[Consistency],
    style: &Style,
) -> Result<String, Error> {
    let history = source.read(&model, &Budget::default())?;
    let spell = |index: usize| {
        let operation = &history.operations()[index];
        let result = operation
            .result()
            .map(|result| M::encode_result(&operation.op, result))
            .unwrap_or_default();
        format!("{}: {result}", M::encode_op(&operation.op))
    };
    let mut text = String::new();
    for (index, operation) in history.operations().iter().enumerate() {
        let (before, inside) =
            (2 * operation.call as usize, 2 * (operation.end() - operation.call) as usize - 1);
        let bar = format!("{:before$}|{:-<inside$}|", "", "");
        text += &format!("  thread {} {bar:<16} {}\n", operation.thread, spell(index));
    }
    for &condition in conditions {
        let decision = Decider::new(condition).search(&model, &history);
        let order = match &decision.finding {
            Finding::Holds(Some(order)) => format!(
                ", in the order {}",
                order.iter().map(|step| spell(step.index)).collect::<Vec<_>>().join("; ")
            ),
            _ => String::new(),
        };
        text += &format!(
            "\n{}",
            style.paragraph(&format!(
                "  {}: {}{order}",
                condition.name(),
                style.verdict(decision.verdict())
            ))
        );
    }
    Ok(text)
}
