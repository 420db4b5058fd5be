//! The containers on real threads, through their public API. The gate does the exploring.

mod common;
mod mcas;
mod stack;
