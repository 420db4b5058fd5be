//! A verification suite and reference specification for wait-free containers.

pub use linpoint_decide as decide;
pub use linpoint_explore as explore;
pub use linpoint_explore::sync;
pub use linpoint_history as history;
pub use linpoint_spec as spec;
