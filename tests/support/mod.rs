//! Running `tipc` in a scratch directory.

pub mod shell;

use shell::Shell;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

pub const TIPC: &str = env!("CARGO_BIN_EXE_tipc");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a project folder that have an extension, with their text.
pub fn files(folder: &str, extension: &str) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(project(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|own| own == extension));
    let mut files: Vec<_> = paths
        .map(|path| (path.file_stem().unwrap().to_str().unwrap().to_string(), std::fs::read_to_string(path).unwrap()))
        .collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

/// The rest of the comment `// key: ...`.
pub fn directive<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.lines().find_map(|line| line.strip_prefix("// ")?.strip_prefix(key)?.strip_prefix(':')).map(str::trim)
}

#[derive(Debug, PartialEq)]
pub struct Ran {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

impl Ran {
    /// The output of a command that has to succeed.
    #[track_caller]
    pub fn ok(self) -> String {
        assert_eq!(self.status, 0, "{self:?}");
        self.output
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    pub fn fails(self, status: i32, phrase: &str) -> Self {
        assert!(
            self.status == status && self.errors.contains(phrase),
            "expected status {status} and {phrase:?}: {self:?}"
        );
        self
    }
}

pub struct Scratch(TempDir);

impl Scratch {
    /// A directory that holds `p.tip`.
    pub fn with(program: impl AsRef<[u8]>) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.write("p.tip", program);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.0.path())
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn shell(&self) -> Shell<'_> {
        Shell { directory: self.0.path(), merges: false }
    }

    /// Runs a command line in which `tipc` is the one under test.
    pub fn run(&self, line: &str) -> Ran {
        self.feed(line, "")
    }

    pub fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Ran {
        self.shell().run(line, input.as_ref())
    }

    /// Starts one command, with pipes for its input and output.
    pub fn start(&self, line: &str) -> Child {
        let words = shlex::split(line).unwrap();
        let mut command: Command = self.shell().program(&words[0]);
        command.args(&words[1..]).current_dir(self.0.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(Stdio::piped()).spawn().unwrap()
    }
}

/// Runs `tipc ARGUMENTS` beside a program `p.tip`.
pub fn tipc(arguments: &str, program: impl AsRef<[u8]>) -> Ran {
    Scratch::with(program).run(&format!("tipc {arguments}"))
}
