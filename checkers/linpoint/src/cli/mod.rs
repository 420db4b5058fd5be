//! The command line: a module for each command, and the parts that they share.

mod bench;
mod check;
mod choices;
mod command;
mod convert;
mod error;
mod history_file;
mod learn;
mod list;
mod litmus;
mod output;
mod predict;
mod progress;
mod record;
mod replay;
mod status;
mod subjects;
mod verify;
mod view;
mod violation;

use choices::one_of;
pub use command::run;
use error::Error;
use output::Output;
use status::Status;
use subjects::subject;
