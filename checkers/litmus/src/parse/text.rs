//! Bytes as people save them, turned into text with line feeds.

use super::error::ReadError;

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Bytes that are not valid become U+FFFD, which is an error anywhere but in a comment or header.
pub(super) fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    let text = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => from_utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, _, ..] => from_utf16(bytes, u16::from_be_bytes)?,
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    if text.contains('\0') {
        return Err(ReadError::NotText);
    }
    Ok(text)
}

fn from_utf16(bytes: &[u8], unit_of: fn([u8; 2]) -> u16) -> Result<String, ReadError> {
    let (pairs, []) = bytes.as_chunks() else { return Err(ReadError::NotText) };
    let units: Vec<u16> = pairs.iter().copied().map(unit_of).collect();
    Ok(String::from_utf16_lossy(&units))
}

pub(super) fn normalize(text: &str) -> String {
    text.trim_start_matches(BYTE_ORDER_MARK).replace("\r\n", "\n").replace('\r', "\n")
}
