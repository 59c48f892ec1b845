//! Compiles this crate a second time, as the static library that built executables link.
//!
//! Cargo cannot hand one package's static library to another, so the script calls `rustc` itself.
//! That needs only this crate's own files, and therefore also works from a published package.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

fn from_cargo(name: &str) -> OsString {
    env::var_os(name).unwrap_or_else(|| panic!("Cargo sets {name}"))
}

fn main() {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rustc-check-cfg=cfg(standalone)");
    let archive = PathBuf::from(from_cargo("OUT_DIR")).join("libtip.a");
    let status: ExitStatus = Command::new(from_cargo("RUSTC"))
        .args(["src/lib.rs", "--crate-name=tip", "--crate-type=staticlib", "--edition=2024"])
        .args(["--cfg=standalone", "-Copt-level=3", "-Cpanic=abort", "-Clto", "-Ccodegen-units=1"])
        .arg("--target")
        .arg(from_cargo("TARGET"))
        .arg("-o")
        .arg(archive)
        .status()
        .expect("rustc starts");
    assert!(status.success(), "the runtime does not compile as a static library");
}
