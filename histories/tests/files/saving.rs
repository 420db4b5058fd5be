use std::fs;
use std::io::ErrorKind;

use linpoint_history::{save_as, save_in};

#[test]
fn a_different_file_is_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/a.jsonl");
    save_as(&path, b"first").unwrap();
    save_as(&path, b"first").unwrap();
    assert_eq!(save_as(&path, b"other").unwrap_err().kind(), ErrorKind::AlreadyExists);
    assert_eq!(fs::read(&path).unwrap(), b"first");
    assert_eq!(fs::read_dir(path.parent().unwrap()).unwrap().count(), 1, "no draft is left behind");
}

#[test]
fn a_taken_name_gets_a_number() {
    let folder = tempfile::tempdir().unwrap();
    let save = |contents: &[u8]| save_in(folder.path(), "../a: b()", "jsonl", contents).unwrap();
    assert_eq!(
        [save(b"1"), save(b"2"), save(b"1")],
        ["a-b.jsonl", "a-b.2.jsonl", "a-b.jsonl"].map(|name| folder.path().join(name))
    );
}

#[test]
fn a_file_in_the_folders_place_is_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_eq!(
        save_in(file.path(), "a", "jsonl", b"1").unwrap_err().kind(),
        ErrorKind::NotADirectory
    );
}
