//! Histories of concurrent operations: the type, its readers and its writer.
//!
//! ```
//! use linpoint_history::{Budget, Source};
//! use linpoint_spec::Queue;
//!
//! let text = r#"{"thread":0,"op":"enqueue","args":[7],"result":true,"call":0,"return":3}"#;
//! let history = Source::open(text.as_bytes())?.read(&Queue::<i64>::new(), &Budget::default())?;
//! assert_eq!(history.len(), 1);
//! # Ok::<(), linpoint_history::ReadError>(())
//! ```

mod budget;
mod datum;
mod encoding;
mod header;
mod history;
mod read;
mod recorder;
mod save;
mod seen;
mod trace;
mod value;
mod write;

pub use budget::{Budget, OutOf};
pub use datum::Datum;
pub use encoding::{
    Args, Call, DecodeError, Encoding, ParamError, Params, Returns, Signature, closest,
};
pub use header::{
    Adversary, Consistency, Engine, FORMAT, Header, Interference, Replay, SavedScenario, Schedule,
    Turn,
};
pub use history::{History, InvalidHistory, Operation};
pub use read::{Cause, Format, MAX_ENTRY_BYTES, MAX_NESTING, ReadError, Source};
pub use recorder::{Clock, Recorder, ThreadLog};
pub use save::{replace_file, save_as, save_in};
pub use trace::{Action, Phase, Step, Trace, TracedCall};
pub use value::{Printable, Scalar, Value};
pub use write::write_history;
