//! Files are written whole or not at all, and a history never replaces a different file.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A complete copy of `contents` beside `path`, in a folder that is created if need be.
fn draft(path: &Path, contents: &[u8]) -> io::Result<NamedTempFile> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
    // A file in the folder's place must not read as "that name is taken".
    fs::create_dir_all(folder).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => ErrorKind::NotADirectory.into(),
        _ => error,
    })?;
    // Opened by us, so that it gets the permissions of an ordinary file and not a private one.
    let mut draft = tempfile::Builder::new()
        .prefix(".linpoint-")
        .make_in(folder, |path| fs::File::create_new(path))?;
    draft.write_all(contents)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}

/// Writes a report, which can be made again and so may replace the last one.
pub fn replace_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    // A device or a pipe, such as /dev/stdout, is written to and not replaced.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, contents);
    }
    draft(path, contents)?.persist(path).map(drop).map_err(|failed| failed.error)
}

/// Saves `contents` at `path`, creating its folder if need be.
///
/// A file that is already there is kept. That is success if it is equal, and otherwise
/// [`ErrorKind::AlreadyExists`].
pub fn save_as(path: &Path, contents: &[u8]) -> io::Result<()> {
    match draft(path, contents)?.persist_noclobber(path).map_err(|failed| failed.error) {
        Ok(_) => Ok(()),
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
        Err(_) if holds(path, contents) => Ok(()),
        Err(_) => {
            Err(io::Error::new(ErrorKind::AlreadyExists, "a different file is already there"))
        }
    }
}

fn holds(path: &Path, contents: &[u8]) -> bool {
    let same_size = |file: fs::Metadata| file.is_file() && file.len() == contents.len() as u64;
    fs::metadata(path).is_ok_and(same_size) && fs::read(path).is_ok_and(|found| found == contents)
}

/// Saves `contents` in `folder` as `stem.extension`, or with the first number after the stem that
/// no different file has taken. Characters that do not belong in a file name become hyphens.
pub fn save_in(folder: &Path, stem: &str, extension: &str, contents: &[u8]) -> io::Result<PathBuf> {
    let words = stem.split(|character: char| !character.is_ascii_alphanumeric());
    let mut stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("-");
    stem.truncate(100);
    let mut path = folder.join(format!("{stem}.{extension}"));
    let mut number = 1;
    loop {
        match save_as(&path, contents) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            outcome => return outcome.map(|()| path),
        }
        path = folder.join(format!("{stem}.{number}.{extension}"));
    }
}
