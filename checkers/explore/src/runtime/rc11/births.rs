//! Runs each call on a stack of its own, by which [`crate::memory`] tells what the call has made.

use corosensei::stack::Stack;

use super::state::Birthplace;
use crate::memory::label::Origin;
use crate::memory::object::ObjectId;
use crate::memory::rc11::races::{Deed, Use};
use crate::memory::state::Bound;
use crate::runtime::coroutines::take_stack;
use crate::runtime::current::with;
use crate::runtime::execution::Execution;

/// Later calls share their thread's stack, and what they make counts as made in the set-up.
const MOST_STACKS: usize = 256;

/// Runs the subject's code for one call.
pub(crate) fn run_call(call: impl FnOnce()) {
    let stack = with(|execution| {
        let thread = execution.running;
        let rc11 = execution.rc11().filter(|rc11| rc11.birthplaces.len() < MOST_STACKS)?;
        let stack = take_stack();
        let addresses = stack.limit().get()..stack.base().get();
        rc11.birthplaces.push(Birthplace { addresses, moment: rc11.graph.next_moment(thread) });
        Some(stack)
    });
    let Some(mut stack) = stack else { return call() };
    corosensei::on_stack(&mut stack, call);
    with(|execution| {
        if let Some(rc11) = &mut execution.rc11 {
            rc11.used_stacks.push(stack);
        }
    });
}

impl Execution {
    /// The object of a word or a cell that is being used. If it is new to the execution and a
    /// concurrent call made it, that counts as a write at the start of the call.
    #[inline]
    pub fn born(&mut self, bound: Bound, origin: &Origin) -> ObjectId {
        if let Some(address) = bound.birth {
            self.note_birth(bound.id, address, origin);
        }
        bound.id
    }

    fn note_birth(&mut self, object: ObjectId, address: usize, origin: &Origin) {
        let Some(rc11) = self.rc11() else { return };
        let mut places = rc11.birthplaces.iter();
        let Some(place) = places.find(|place| place.addresses.contains(&address)) else { return };
        let source = match origin {
            Origin::Made { source, .. } => Some(*source),
            Origin::Labelled(_) | Origin::Runtime => None,
        };
        let made = Use { deed: Deed::Makes, moment: place.moment, source };
        rc11.uses.add(object, made, rc11.graph.known_to(place.moment.thread), |_| false);
    }
}
