//! Hands one structure to all the threads of a scenario.

use std::sync::Arc;

use linpoint_spec::Model;

use crate::adapter::{Caller, Opened, Opening};

/// Gives every thread the same structure. `call` is told the number of the thread that calls.
pub(crate) fn share<M: Model, S: Send + Sync + 'static>(
    opening: &Opening<'_, M>,
    structure: S,
    call: fn(&S, usize, &M::Op) -> M::Ret,
) -> Opened<M> {
    let structure = Arc::new(structure);
    let caller = |thread| {
        let structure = Arc::clone(&structure);
        Box::new(move |op: &M::Op| call(&structure, thread, op)) as Caller<M>
    };
    Ok((0..opening.threads).map(caller).collect())
}

/// Gives every thread the same structure, and a local state that `local_of` makes from its number.
pub(crate) fn share_with_locals<M: Model, S: Send + Sync + 'static, L: Send + 'static>(
    opening: &Opening<'_, M>,
    structure: S,
    local_of: impl Fn(usize) -> L,
    call: fn(&S, &mut L, &M::Op) -> M::Ret,
) -> Opened<M> {
    let structure = Arc::new(structure);
    let caller = |thread| {
        let structure = Arc::clone(&structure);
        let mut local = local_of(thread);
        Box::new(move |op: &M::Op| call(&structure, &mut local, op)) as Caller<M>
    };
    Ok((0..opening.threads).map(caller).collect())
}
