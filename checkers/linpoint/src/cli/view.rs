use std::fmt::Display;
use std::path::PathBuf;
use std::time::Instant;

use linpoint_decide::{Decidable, Decider, Finding};
use linpoint_history::{Budget, Consistency, Header, Source, Trace, replace_file};
use linpoint_report::Page;

use super::check::{BudgetArgs, witness_budget};
use super::history_file::{ModelArgs, Task};
use super::{Error, Output, Status, one_of, replay};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A history in any known format; - is standard input
    file: PathBuf,
    /// The page to write
    #[arg(long, value_name = "FILE.html")]
    out: PathBuf,
    #[command(flatten)]
    model: ModelArgs,
    /// The condition, in place of the one in the file's header [default: linearizable]
    #[arg(long, ignore_case = true, value_parser = one_of(Consistency::ALL, Consistency::name))]
    consistency: Option<Consistency>,
    #[command(flatten)]
    budget: BudgetArgs,
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    if args
        .out
        .canonicalize()
        .is_ok_and(|out| args.file.canonicalize().is_ok_and(|file| file == out))
    {
        return Err(Error::Usage(
            "the page would replace the history; give --out another name".to_owned(),
        ));
    }
    output.start(1).set_message("deciding");
    let title = args.file.file_name().unwrap_or_default().to_string_lossy();
    let view = View {
        title: &title,
        consistency: args.consistency,
        budget: args.budget.start(),
        steps: None,
    };
    let html = args.model.run(&args.file, view, output)?;
    replace_file(&args.out, html.as_bytes()).map_err(Error::writing(&args.out))?;
    output.row(&serde_json::json!({ "file": args.file.to_string_lossy(), "out": args.out.to_string_lossy() }));
    output.text(format_args!("Wrote {}", args.out.display()));
    Ok(Status::DONE)
}

pub(super) struct View<'a> {
    pub title: &'a str,
    pub consistency: Option<Consistency>,
    pub budget: Budget,
    /// The execution's steps, if they are at hand and need no replay.
    pub steps: Option<&'a Trace>,
}

impl Task for View<'_> {
    type Done = String;

    fn run<M: Decidable + Display>(
        self,
        model: M,
        source: Source<'_>,
        _: &mut Output,
    ) -> Result<String, Error> {
        let (header, started) = (source.header().clone(), Instant::now());
        let consistency = self.consistency.or(header.consistency).unwrap_or_default();
        let history = source.read(&model, &self.budget)?;
        let decider = Decider::new(consistency).with_budget(self.budget);
        let decision = decider.decide(&model, &history);
        let mut page = Page::new(self.title, &model, &history, consistency, decision.verdict());
        let decider = decider.with_budget(witness_budget(&self.budget, started));
        match decision.finding {
            Finding::Unknown(why) => page.note(format_args!("There is no verdict: {why}.")),
            Finding::Holds(order) => match order.map_or_else(|| decider.search(&model, &history).finding, |order| Finding::Holds(Some(order))) {
                Finding::Holds(Some(order)) => page.show_order(&model, &history, &order),
                _ => page.note(format_args!("The {} decided it. That gives no order, and the search found none in time, so no points are shown.", decision.algorithm)),
            },
            Finding::Violated(violating) => {
                let witness = decider.witness(&model, &history, &violating);
                page.note(&witness.explanation);
                page.show_witness(&witness.operations);
                decider.dead_end(&model, &history, &witness).inspect(|end| page.show_dead_end(&model, &history, end));
            }
        }
        header.note.as_ref().inspect(|note| page.note(format_args!("The file's note: {note}")));
        match self.steps {
            Some(trace) => page.show_steps(trace),
            None => show_replay(&mut page, &header),
        }
        Ok(page.html())
    }
}

fn show_replay(page: &mut Page, header: &Header) {
    if header.replay().is_none_or(|replay| replay.is_ok_and(|replay| replay.schedule.is_none())) {
        return;
    }
    match replay::run_saved(header).map(|(_, replayed)| replayed.trace) {
        Ok(Some(trace)) => page.show_steps(&trace),
        Ok(None) => {
            page.note("The saved schedule no longer fits the code, so its steps are not shown.")
        }
        Err(error) => page.note(format_args!("The steps are not shown: {error}")),
    }
}
