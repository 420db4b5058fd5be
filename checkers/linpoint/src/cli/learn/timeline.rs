//! A short history, drawn with a bar for each operation.

use linpoint_history::{Encoding, History, Operation};

/// How many columns one unit of time takes.
const SCALE: usize = 2;
/// The columns that are kept for the bars, which is enough for the lessons' histories.
const WIDTH: usize = 16;

pub(super) fn timeline<M: Encoding>(history: &History<M>) -> String {
    let mut text = String::new();
    for operation in history.operations() {
        let start = SCALE * operation.call as usize;
        let end = SCALE * operation.end() as usize;
        let bar = format!("{}|{}|", " ".repeat(start), "-".repeat(end - start - 1));
        text += &format!("  thread {} {bar:<WIDTH$} {}\n", operation.thread, spell::<M>(operation));
    }
    text
}

/// The call and its result, as in `dequeue(): 7`.
pub(super) fn spell<M: Encoding>(operation: &Operation<M::Op, M::Ret>) -> String {
    let call = M::encode_op(&operation.op);
    let result = operation.result().map(|result| M::encode_result(&operation.op, result));
    format!("{call}: {}", result.unwrap_or_default())
}
