//! Compiles this crate a second time, as the static library that built executables link.
//!
//! Cargo cannot hand one package's static library to another, so the script calls `rustc` itself.
//! That needs only this crate's own files, and therefore also works from a published package.

use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember, write_archive_to_stream};
use object::read::archive::ArchiveFile;
use object::{Object, ObjectSymbol};
use std::collections::BTreeSet;
use std::error::Error;
use std::ffi::OsString;
use std::io::Cursor;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::{env, fs};

fn from_cargo(name: &str) -> OsString {
    env::var_os(name).unwrap_or_else(|| panic!("Cargo sets {name}"))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rustc-check-cfg=cfg(standalone)");
    if env::var_os("CARGO_FEATURE_HOST").is_none() {
        return Ok(());
    }
    let archive = PathBuf::from(from_cargo("OUT_DIR")).join("libtip.a");
    let status: ExitStatus = Command::new(from_cargo("RUSTC"))
        .args(["src/lib.rs", "--crate-name=tip", "--crate-type=staticlib", "--edition=2024"])
        .args([
            "--cfg=standalone",
            r#"--cfg=feature="host""#,
            "-Copt-level=3",
            "-Cpanic=abort",
            "-Clto",
            "-Ccodegen-units=1",
        ])
        .arg("--target")
        .arg(from_cargo("TARGET"))
        .arg("-o")
        .arg(&archive)
        .status()
        .expect("rustc starts");
    assert!(status.success(), "the runtime does not compile as a static library");
    Ok(fs::write(&archive, without_unused_members(&fs::read(&archive)?)?)?)
}

/// `rustc` adds megabytes of arithmetic routines, of which the runtime calls a few.
fn without_unused_members(archive: &[u8]) -> Result<Vec<u8>, Box<dyn Error>> {
    let mut unused: Vec<(&[u8], object::File)> = Vec::new();
    for member in ArchiveFile::parse(archive)?.members() {
        let bytes: &[u8] = member?.data(archive)?;
        unused.extend(object::File::parse(bytes).map(|file| (bytes, file)));
    }

    let mut wanted: BTreeSet<&str> = BTreeSet::from(["tip_fail", "_tip_fail"]);
    let mut members: Vec<NewArchiveMember> = Vec::new();
    let is_wanted = |file: &object::File, wanted: &BTreeSet<&str>| {
        file.symbols().any(|symbol| !symbol.is_undefined() && symbol.name().is_ok_and(|name| wanted.contains(name)))
    };
    while let Some(position) = unused.iter().position(|(_, file)| is_wanted(file, &wanted)) {
        let (bytes, file) = unused.remove(position);
        wanted.extend(
            file.symbols()
                .filter(ObjectSymbol::is_undefined)
                .filter_map(|symbol| symbol.name().ok())
                .filter(|name| !name.is_empty()),
        );
        members.push(NewArchiveMember::new(bytes, &DEFAULT_OBJECT_READER, format!("tip{}.o", members.len())));
    }

    let kind: ArchiveKind = match from_cargo("CARGO_CFG_TARGET_OS").to_str() {
        Some("macos") => ArchiveKind::Darwin,
        Some("windows") => ArchiveKind::Coff,
        _ => ArchiveKind::Gnu,
    };
    let mut smaller = Cursor::new(Vec::new());
    write_archive_to_stream(&mut smaller, &members, kind, false, Some(false))?;
    Ok(smaller.into_inner())
}
