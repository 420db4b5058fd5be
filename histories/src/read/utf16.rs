//! UTF-16, as Windows PowerShell saves it, read as UTF-8.

use std::io::{self, Cursor, Read};
use std::ops::RangeInclusive;

const CHUNK_BYTES: usize = 8 << 10;
const UNIT_BYTES: usize = 2;
/// The units that begin a character of two units.
const LEADING_SURROGATES: RangeInclusive<u16> = 0xd800..=0xdbff;

#[derive(Clone, Copy)]
pub(super) enum ByteOrder {
    LittleEndian,
    BigEndian,
}

impl ByteOrder {
    fn unit(self, bytes: [u8; UNIT_BYTES]) -> u16 {
        match self {
            Self::LittleEndian => u16::from_le_bytes(bytes),
            Self::BigEndian => u16::from_be_bytes(bytes),
        }
    }
}

/// Gives U+FFFD for a lone surrogate, and for a character that the end of the input cuts off.
pub(super) struct Utf16<R> {
    input: R,
    order: ByteOrder,
    /// Between chunks, the first bytes of a character whose rest is still to be read.
    undecoded: Vec<u8>,
    decoded: Cursor<String>,
}

impl<R: Read> Utf16<R> {
    pub fn new(input: R, order: ByteOrder) -> Self {
        Self { input, order, undecoded: Vec::new(), decoded: Cursor::default() }
    }

    /// The whole characters of the next chunk, which may be none. `None` at the end of the input.
    fn decode_chunk(&mut self) -> io::Result<Option<String>> {
        let mut chunk = [0; CHUNK_BYTES];
        let count = self.input.read(&mut chunk)?;
        if count == 0 {
            if self.undecoded.is_empty() {
                return Ok(None);
            }
            self.undecoded.clear();
            return Ok(Some(char::REPLACEMENT_CHARACTER.into()));
        }
        self.undecoded.extend_from_slice(&chunk[..count]);
        let (pairs, _odd_byte) = self.undecoded.as_chunks();
        let mut units: Vec<_> = pairs.iter().map(|&pair| self.order.unit(pair)).collect();
        units.pop_if(|last| LEADING_SURROGATES.contains(last));
        self.undecoded.drain(..units.len() * UNIT_BYTES);
        Ok(Some(String::from_utf16_lossy(&units)))
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            match self.decode_chunk()? {
                Some(text) => self.decoded = Cursor::new(text),
                None => return Ok(0),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEADING: u16 = 0xd83e;
    const TRAILING: u16 = 0xdd80;
    const LETTER_A: u16 = b'a' as u16;

    fn little_endian(units: &[u16]) -> Vec<u8> {
        units.iter().flat_map(|unit| unit.to_le_bytes()).collect()
    }

    /// The text, which must be the same wherever the input pauses.
    fn decoded(bytes: &[u8], order: ByteOrder) -> String {
        let with_pause_at = |pause| {
            let (early, late) = bytes.split_at(pause);
            io::read_to_string(Utf16::new(early.chain(late), order)).unwrap()
        };
        let text = with_pause_at(0);
        for pause in 1..bytes.len() {
            assert_eq!(with_pause_at(pause), text, "with a pause after {pause} bytes");
        }
        text
    }

    #[test]
    fn both_byte_orders_are_read() {
        let text = "aé€🦀🦀\n";
        let units: Vec<_> = text.encode_utf16().collect();
        let big_endian: Vec<_> = units.iter().flat_map(|unit| unit.to_be_bytes()).collect();
        assert_eq!(decoded(&little_endian(&units), ByteOrder::LittleEndian), text);
        assert_eq!(decoded(&big_endian, ByteOrder::BigEndian), text);
    }

    #[test]
    fn a_lone_surrogate_is_replaced_and_takes_nothing_with_it() {
        let bytes = little_endian(&[LEADING, LETTER_A, TRAILING, LEADING, LEADING, TRAILING]);
        assert_eq!(decoded(&bytes, ByteOrder::LittleEndian), "\u{fffd}a\u{fffd}\u{fffd}🦀");
    }

    #[test]
    fn a_character_that_is_cut_off_is_replaced_once() {
        let bytes = little_endian(&[LETTER_A, LEADING, TRAILING]);
        for length in UNIT_BYTES + 1..bytes.len() {
            assert_eq!(decoded(&bytes[..length], ByteOrder::LittleEndian), "a\u{fffd}");
        }
    }

    #[test]
    fn a_character_may_straddle_two_chunks() {
        let text = "a".repeat(CHUNK_BYTES / UNIT_BYTES - 1) + "🦀a";
        let bytes = little_endian(&text.encode_utf16().collect::<Vec<_>>());
        let reader = Utf16::new(&bytes[..], ByteOrder::LittleEndian);
        assert_eq!(io::read_to_string(reader).unwrap(), text);
    }
}
