//! From the calls of an execution to a history, a verdict and, if it failed, a file.

use linpoint_decide::{Decider, Finding, Undecided, Verdict};
use linpoint_history::{
    Adversary, Budget, Encoding, Engine, Header, History, Operation, Phase, Replay, Step, Trace,
    TracedCall, sort_by_numbers, write_history,
};
use rustc_hash::FxHashSet;

use crate::runtime::Execution;
use crate::runtime::calls::{Seen, Started};
use crate::subject::RetOf;
use crate::trial::calls_that_allow;
use crate::{Failure, Fault, Inconclusive, Subject, Trial};

/// stateright's tester is asked too, about every history that is short enough for it to be quick.
const SECOND_OPINION_UP_TO: usize = 24;
/// The memory for decided histories is limited. Beyond it, they are decided again.
const MOST_REMEMBERED: usize = 1 << 16;
const SIEGE_BYTES: usize = 16 << 20;

/// One call of an execution.
#[derive(Clone, Debug)]
pub(crate) struct Record<Ret> {
    pub phase: Phase,
    pub thread: usize,
    /// Its place among that thread's calls of that phase.
    pub position: usize,
    /// The engine's thread that made it, which for a final call may be any.
    pub runner: usize,
    /// `None` if it never took a step.
    pub started: Option<Started>,
    pub returned: Option<(u64, Ret)>,
}

/// What decides a history: each call's result, and the returns that came before it.
type Essence<Ret> = Vec<(Option<Seen>, Option<Ret>)>;

pub(crate) struct Judge<S: Subject> {
    pub trial: Trial<S>,
    engine: Engine,
    consistent: FxHashSet<Essence<RetOf<S>>>,
    essence: Essence<RetOf<S>>,
    pub histories: usize,
    /// What makes the schedules, if it is an adversary.
    pub adversary: Option<Adversary>,
}

impl<S: Subject> Judge<S> {
    pub fn new(trial: Trial<S>, engine: Engine) -> Self {
        Self {
            trial,
            engine,
            consistent: FxHashSet::default(),
            essence: Vec::new(),
            histories: 0,
            adversary: None,
        }
    }

    fn is_siege(&self) -> bool {
        matches!(self.adversary, Some(Adversary::Starve { .. } | Adversary::Hinder { .. }))
    }

    /// Whether the calls are consistent with the model. Each distinct history is decided once.
    pub fn is_consistent(&mut self, records: &[Record<RetOf<S>>]) -> Result<bool, Inconclusive> {
        self.essence.clear();
        self.essence.extend(records.iter().map(|record| {
            (
                record.started.map(|started| started.seen),
                record.returned.as_ref().map(|(_, result)| result.clone()),
            )
        }));
        if self.consistent.contains(&self.essence) {
            return Ok(true);
        }
        self.histories += 1;
        let (model, history) = (self.trial.model(), self.history(records));
        let decider = Decider::new(self.trial.subject.consistency());
        // A siege tests progress alone. Its long history is decided too where that is cheap.
        let is_siege = self.is_siege();
        let budget =
            if is_siege { Budget::default().with_bytes(SIEGE_BYTES) } else { Budget::default() };
        let decision = decider.with_budget(budget).search(&model, &history);
        match decision.finding {
            Finding::Unknown(Undecided::Budget(_)) if is_siege => return Ok(true),
            Finding::Unknown(undecided) => return Err(undecided.into()),
            Finding::Holds(_) | Finding::Violated(_) => {}
        }
        if history.len() <= SECOND_OPINION_UP_TO
            && ![decision.verdict(), Verdict::Unknown]
                .contains(&decider.ask_stateright(&model, &history).verdict())
        {
            let mut file = Vec::new();
            write_history(&mut file, &model, &Header::default(), &history)
                .expect("memory can be written");
            return Err(Inconclusive::DecidersDisagree(
                String::from_utf8_lossy(&file).into_owned(),
            ));
        }
        let holds = decision.verdict() == Verdict::Holds;
        if holds && self.consistent.len() < MOST_REMEMBERED {
            self.consistent.insert(self.essence.clone());
        }
        Ok(holds)
    }

    /// The set-up and the final calls stand as thread 0's first and last.
    fn history(&self, records: &[Record<RetOf<S>>]) -> History<S::Model> {
        let scenario = &self.trial.scenario;
        let mut begun: Vec<_> =
            records.iter().filter_map(|record| Some((record.started?, record))).collect();
        sort_by_numbers(&mut begun, |(started, _)| [started.stamp]);
        let operations = begun.iter().zip(2..).map(|((started, record), line)| Operation {
            thread: record.thread as u32,
            line,
            op: scenario.call(record.phase, record.thread, record.position).clone(),
            call: started.stamp,
            returned: record.returned.clone(),
        });
        let seen = begun.iter().map(|(started, record)| {
            let mut seen = started.seen[..scenario.threads.len()].to_vec();
            seen[0] += match record.phase {
                Phase::Setup => record.position,
                Phase::Concurrent => scenario.setup.len(),
                Phase::Final => scenario.setup.len() + record.position,
            } as u32;
            seen
        });
        let history = match self.engine {
            Engine::Loom => History::with_seen(operations.collect(), &seen.collect::<Vec<_>>()),
            _ => History::new(operations.collect()),
        };
        history.expect("the recorders give well-formed histories")
    }

    pub fn trace(&self, records: &[Record<RetOf<S>>], steps: Vec<Step>) -> Trace {
        let calls = records.iter().map(|record| {
            let op = self.trial.scenario.call(record.phase, record.thread, record.position);
            let result =
                record.returned.as_ref().map(|(_, result)| S::Model::encode_result(op, result));
            TracedCall {
                phase: record.phase,
                thread: record.thread,
                call: S::Model::encode_op(op),
                result,
            }
        });
        Trace::new(self.trial.scenario.threads.len(), calls.collect(), steps)
    }

    pub fn failure(
        &self,
        fault: Fault,
        records: &[Record<RetOf<S>>],
        steps: Vec<Step>,
        execution: Option<&Execution>,
    ) -> Failure {
        let mut replay =
            Replay::new(&self.trial.name, self.trial.scenario.saved::<S::Model>(), self.engine);
        replay.settings = self.trial.settings.clone();
        (replay.schedule, replay.adversary) = (execution.map(Execution::schedule), self.adversary);
        if let Some(execution) = execution.filter(|_| self.is_siege()) {
            // The rivals were given far more calls than they came to. But the steps that a replay
            // may take depend on the number of calls, and rivals stop when half of those are gone.
            let enough = calls_that_allow(2 * execution.ticks);
            for (thread, calls) in replay.scenario.threads.iter_mut().enumerate() {
                let is_its = |record: &&Record<_>| {
                    (record.phase, record.thread) == (Phase::Concurrent, thread)
                };
                calls.truncate(enough.max(1 + records.iter().filter(is_its).count()));
            }
        }
        let subject = &self.trial.subject;
        Failure::new(
            fault,
            self.trace(records, steps),
            replay,
            subject.consistency(),
            &self.trial.model(),
            &self.history(records),
        )
    }
}
