//! The wait-free stack, with threads that never check the announcement table.
//!
//! Every history is still linearizable. But a thread that announces its operation is left to
//! compete as before, and can lose for ever.

use linpoint_containers::Native;
use linpoint_history::Engine;

use crate::adapter::{Opened, Opening};
use crate::definition::Definition;
use crate::subjects::stack::{self, Model};
use crate::values::SubjectPlatform;
use crate::{Checked, Entry};

pub(super) fn entry() -> Entry {
    // It has no scenarios, since only the adversaries can catch it.
    Definition::new("stack-never-helps", Model::new(), open::<Checked>, Some(open::<Native>))
        .with_only(Vec::new())
        .wait_free(stack::bound)
        .exhibit(Engine::Shuttle, "announcements are never looked at, so a thread starves")
}

fn open<P: SubjectPlatform>(opening: &Opening<'_, Model>) -> Opened<Model> {
    let mut settings = opening.settings;
    // The fault: a thread checks the table once in so many calls, which is never.
    settings.help_delay = usize::MAX;
    stack::open::<P>(&Opening { settings, ..*opening })
}
