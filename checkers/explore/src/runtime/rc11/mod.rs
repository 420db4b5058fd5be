//! What the runtime does besides under the engine `rc11`.

pub(crate) mod accesses;
pub(crate) mod births;
pub(crate) mod fibers;
mod patience;
pub(crate) mod state;
pub(crate) mod uses;
