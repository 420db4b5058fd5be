//! The deciders against each other, against plain enumeration, and on worked examples.

mod examples;
mod monitors;
mod oracle;
mod random;
mod search;
mod sequential_queue;
mod witnesses;
