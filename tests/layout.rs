//! The parts of `src` use each other as the table in `docs/architecture.md` allows.

use crate::support::project;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Each part, with those that it may use.
fn table() -> BTreeMap<String, BTreeSet<String>> {
    let page = fs::read_to_string(project("docs/architecture.md")).unwrap();
    let quoted = |cell: &str| cell.split('`').skip(1).step_by(2).map(String::from).collect::<BTreeSet<_>>();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| Part |")).skip(2).take_while(|line| !line.is_empty());
    rows.map(|row| row.split('|').collect::<Vec<_>>())
        .map(|cells| (quoted(cells[1]).pop_first().unwrap(), quoted(cells[3])))
        .collect()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

/// Tests may use any part, as they do for random programs.
fn files_without_tests(folder: &Path) -> Vec<PathBuf> {
    entries(folder)
        .filter(|path| path.file_stem().is_some_and(|stem| stem != "tests"))
        .flat_map(|path| if path.is_dir() { files_without_tests(&path) } else { vec![path] })
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .collect()
}

/// The word after each `crate::` outside of comments. It is empty for `crate::{`, which would hide the parts.
fn used_parts(code: &str) -> BTreeSet<&str> {
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1));
    paths.filter_map(|path| path.split(|c: char| !c.is_alphanumeric() && c != '_').next()).collect()
}

#[test]
fn src_holds_the_parts_and_the_two_roots() {
    let names: BTreeSet<String> =
        entries(&project("src")).map(|path| path.file_name().unwrap().to_str().unwrap().into()).collect();
    assert_eq!(names, table().into_keys().chain(["lib.rs".into(), "main.rs".into()]).collect());
}

#[test]
fn each_part_uses_only_those_that_it_may() {
    for (part, allowed) in table() {
        let folder = project("src").join(&part);
        let mut seen = BTreeSet::new();
        for file in files_without_tests(&folder) {
            let code = fs::read_to_string(&file).unwrap();
            for used in used_parts(&code).into_iter().filter(|used| *used != part) {
                assert!(allowed.contains(used), "{} uses `crate::{used}`", file.display());
                seen.insert(used.to_string());
            }
            let depth = file.strip_prefix(&folder).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
            assert!(!code.contains(&"super::".repeat(depth + 1)), "{} leaves its part by `super`", file.display());
        }
        assert_eq!(seen, allowed, "the table allows `{part}` more than it needs");
    }
}
