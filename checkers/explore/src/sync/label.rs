//! The words in which traces speak of a subject.

use std::fmt::{self, Display};
use std::panic::Location;

use crate::runtime::{self, Source};

/// The name of an atomic in traces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    name: &'static str,
    index: Option<usize>,
    tag_bits: u32,
}

impl Label {
    /// A name, an index if the atomic is one of many, and how many low bits of a value are tags.
    pub const fn new(name: &'static str, index: Option<usize>, tag_bits: u32) -> Self {
        Self { name, index, tag_bits }
    }

    pub(crate) fn show(&self, word: u64) -> String {
        let value = word.unbounded_shr(self.tag_bits);
        match word ^ value.unbounded_shl(self.tag_bits) {
            0 => value.to_string(),
            tag => format!("{value}|{tag}"),
        }
    }
}

impl Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)?;
        self.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

/// A rare path of a subject, such as "announces". Traces show it, and outcomes count it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path(&'static str);

impl Path {
    /// The path with this description, which reads on from "the thread".
    pub const fn new(description: &'static str) -> Self {
        Self(description)
    }

    /// Notes that the running thread takes this path.
    #[track_caller]
    pub fn mark(self) {
        let source = Location::caller();
        runtime::try_with(|execution| execution.mark(self, None, source));
    }

    /// Notes that it takes this path for another thread, as in "helps thread 1".
    #[track_caller]
    pub fn mark_for(self, thread: usize) {
        let source = Location::caller();
        runtime::try_with(|execution| execution.mark(self, Some(thread), source));
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0)
    }
}

/// The field or variable that an atomic was made for, if the source file is at hand and says so.
/// Otherwise the place itself.
pub(crate) fn field_name(source: Source) -> String {
    // Paths are relative to the workspace, and tests run in one of its packages.
    let here = std::env::current_dir().unwrap_or_default();
    let text = here
        .ancestors()
        .find_map(|folder| std::fs::read_to_string(folder.join(source.file())).ok());
    let line = text.as_deref().and_then(|text| text.lines().nth(source.line() as usize - 1));
    let before: String =
        line.unwrap_or_default().chars().take(source.column() as usize - 1).collect();
    name_before(&before).map_or_else(
        || {
            format!(
                "{}:{}",
                source.file().rsplit(['/', '\\']).next().unwrap_or_default(),
                source.line()
            )
        },
        str::to_owned,
    )
}

/// The last name in `code` that is followed by a single `:` or `=`.
fn name_before(code: &str) -> Option<&str> {
    let declared = code
        .rsplit_once("let ")
        .or_else(|| code.rsplit_once("static "))
        .filter(|(_, rest)| !rest.contains('{'));
    let is_part_of_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let name = match declared {
        Some((_, rest)) => {
            rest.trim_start_matches("mut ").split(|letter| !is_part_of_name(letter)).next()?
        }
        None => {
            let lone = |&(place, _): &(usize, &str)| {
                !code[..place].ends_with(':') && !code[place + 1..].starts_with(':')
            };
            let (place, _) = code.rmatch_indices([':', '=']).find(lone)?;
            code[..place].trim_end().rsplit(|letter| !is_part_of_name(letter)).next()?
        }
    };
    Some(name).filter(|name| !name.is_empty())
}

#[cfg(test)]
mod tests {
    use super::name_before;

    #[test]
    fn a_name_is_taken_from_the_code_before_the_constructor() {
        assert_eq!(name_before("    Self { head: AtomicUsize::new(0), tail: "), Some("tail"));
        assert_eq!(name_before("    head: CachePadded::new("), Some("head"));
        assert_eq!(name_before("    let mut flag: AtomicBool = "), Some("flag"));
        assert_eq!(name_before("    let node = Node { next: "), Some("next"));
        assert_eq!(name_before("    Self(Arc::new("), None);
    }
}
