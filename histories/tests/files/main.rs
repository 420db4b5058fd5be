//! Reading, writing and saving history files.

mod bad_input;
mod foreign;
mod format_1;
mod properties;
mod saving;

use linpoint_history::{Budget, Encoding, Header, History, ReadError, Source, write_history};

fn read<M: Encoding>(model: &M, bytes: impl AsRef<[u8]>) -> Result<History<M>, ReadError> {
    Source::open(bytes.as_ref())?.read(model, &Budget::default())
}

/// The operations as format 1 spells them, without the header.
fn spelled<M: Encoding>(model: &M, bytes: impl AsRef<[u8]>) -> Vec<String> {
    let mut file = Vec::new();
    write_history(&mut file, model, &Header::default(), &read(model, bytes).unwrap()).unwrap();
    String::from_utf8(file).unwrap().lines().skip(1).map(str::to_owned).collect()
}
