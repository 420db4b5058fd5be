//! `linpoint learn`: short lessons. Their words are in `lessons/`, and their results come from the
//! engines as they run.

mod experiment;
mod lesson;
mod run;
mod timeline;

pub(super) use run::{Args, run};
