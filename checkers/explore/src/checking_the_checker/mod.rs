//! Small programs on checked atomics, whose outcomes brute force can tell.

mod litmus;
mod machine;
mod outcomes;
mod reductions;
