//! How each systematic engine spends its effort on a scenario.

use std::cell::RefCell;
use std::rc::Rc;

use crate::engines::session::{Pass, SharedSession};
use crate::engines::{loom, shuttle};
use crate::runtime::weak::Needs;
use crate::strategies::{
    Strategy, bounded::Bounded, dpor::Dpor, lockstep::Lockstep, pct::Pct, stalls::Stalls,
};
use crate::{Effort, Inconclusive, Search, Subject};

/// How a pass with one bound ended, and whether it turned out to cover everything.
type BoundedPass = (Pass, bool);

/// Tries without a bound, and failing that with ever deeper ones.
fn search<S: Subject>(
    session: &SharedSession<S>,
    plan: &Search,
    mut pass: impl FnMut(Option<usize>, u64) -> BoundedPass,
) {
    let executions = || session.borrow().outcome.executions;
    let mut ending = if plan.unbounded > 0 {
        pass(None, plan.unbounded)
    } else {
        (Pass::OutOfExecutions, false)
    };
    let (mut covered, mut spare, mut last_cost, mut likely_cost) =
        (None, plan.for_deeper_bounds, 4, 0);
    // loom counts preemptions in a byte.
    for bound in 1..=usize::from(u8::MAX) {
        let required = bound <= plan.least_bound;
        if matches!(ending, (Pass::Stopped, _) | (Pass::Complete, true))
            || (!required && likely_cost > spare)
        {
            break;
        }
        let before = executions();
        ending = pass(Some(bound), if required { plan.for_least_bound } else { spare });
        if ending.0 != Pass::Complete {
            break;
        }
        let cost = executions() - before;
        spare = spare.saturating_sub(if required { 0 } else { cost });
        if plan.unbounded == 0 && covered.is_some() && cost == last_cost && cost <= spare {
            // The bound has stopped mattering, so the rest is probably in reach.
            (covered, ending) = (Some(bound), pass(None, spare));
            break;
        }
        (covered, likely_cost, last_cost) =
            (Some(bound), cost.saturating_mul(cost.div_ceil(last_cost).clamp(2, 10)), cost.max(1));
    }
    let outcome = &mut session.borrow_mut().outcome;
    outcome.exhausted = ending == (Pass::Complete, true);
    outcome.preemption_bound = covered.filter(|_| !outcome.exhausted && ending.0 != Pass::Stopped);
    if ending.0 == Pass::OutOfExecutions && covered.unwrap_or(0) < plan.least_bound {
        outcome.inconclusive = Some(Inconclusive::Executions(plan.least_bound));
    }
}

pub(crate) fn search_with_shuttle<S: Subject>(session: &SharedSession<S>, effort: &Effort) {
    search(session, &effort.shuttle, |bound, limit| match bound {
        None => {
            let strategy = Rc::new(RefCell::new(Dpor::default()));
            let pass = shuttle::run(session, strategy.clone(), limit);
            session.borrow_mut().outcome.traces =
                (pass == Pass::Complete).then(|| strategy.borrow().traces);
            (pass, true)
        }
        Some(bound) => {
            let strategy = Rc::new(RefCell::new(Bounded::new(bound)));
            (shuttle::run(session, strategy.clone(), limit), !strategy.borrow().cut)
        }
    });
    let sample = |strategy: Rc<RefCell<dyn Strategy>>, executions| {
        if session.borrow().is_open() {
            shuttle::run(session, strategy, executions);
        }
    };
    sample(Rc::new(RefCell::new(Lockstep::new(effort.seed))), effort.lockstep_schedules);
    sample(Rc::new(RefCell::new(Pct::new(effort.seed))), effort.random_schedules);
    // On two threads, the bounded search has just done most of what these would.
    if session.borrow().judge.trial.scenario.threads.len() > 2 {
        sample(Rc::new(RefCell::new(Stalls::new(effort.seed))), effort.stalling_schedules);
    }
}

pub(crate) fn search_with_loom<S: Subject>(session: &SharedSession<S>, plan: &Search) {
    let mut needs = Needs::default();
    // loom's bound covers less than it says, so a bounded pass never counts as exhaustive.
    search(session, plan, |bound, limit| {
        (loom::run(session, &mut needs, bound, limit), bound.is_none())
    });
}
