//! The [`Workload`](crate::trial::workload::Workload) of each built-in model.

mod cells;
mod collections;
mod keyed;
mod mcas;
pub(crate) mod sample;
