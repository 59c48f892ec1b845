//! As much of a shell as the tests and the manual's examples use, so that they run on every system.
//!
//! It knows `&&`, `|`, `<`, `>`, `2>&1` and `NAME=value`, each set off by spaces. Commands run one after another.

use crate::support::{Ran, TIPC};
use std::env::consts::{EXE_EXTENSION, FAMILY};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};

#[derive(Clone, Copy)]
pub struct Shell<'a> {
    pub directory: &'a Path,
    /// Whether every command's errors go to its output.
    pub merges: bool,
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

impl Shell<'_> {
    /// Each pipeline of the line gets all of the input.
    pub fn run(self, line: &str, input: &[u8]) -> Ran {
        let words = shlex::split(line).unwrap();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let mut ran = Ran { status: 0, output: String::new(), errors: String::new() };
        for pipeline in words.split(|&word| word == "&&") {
            let mut passed = input.to_vec();
            for command in pipeline.split(|&word| word == "|") {
                passed = self.command(command, passed, &mut ran);
            }
            ran.output += &text(&passed);
            if ran.status != 0 {
                break;
            }
        }
        ran
    }

    /// Returns the output, and leaves the status and the errors in `ran`.
    fn command(self, words: &[&str], input: Vec<u8>, ran: &mut Ran) -> Vec<u8> {
        let lines =
            |wanted: &dyn Fn(&&str) -> bool| text(&input).split_inclusive('\n').filter(wanted).collect::<String>();
        ran.status = 0;
        match words {
            [rest @ .., "2>&1"] => Self { merges: true, ..self }.command(rest, input, ran),
            [rest @ .., ">", name] => {
                fs::write(self.directory.join(name), self.command(rest, input, ran)).unwrap();
                Vec::new()
            }
            ["echo", rest @ ..] => format!("{}\n", rest.join(" ")).into(),
            ["cat", names @ ..] => names.iter().flat_map(|name| fs::read(self.directory.join(name)).unwrap()).collect(),
            ["sed", script, name] if let ["s", old, new, ""] = script.split('/').collect::<Vec<_>>()[..] => {
                fs::read_to_string(self.directory.join(name)).unwrap().replace(old, new).into()
            }
            ["grep", part] => lines(&|line| line.contains(part)).into(),
            ["tail", "-n", "1"] => text(&input).split_inclusive('\n').next_back().unwrap_or_default().into(),
            [rest @ .., "<", name] => self.start(rest, File::open(self.directory.join(name)).unwrap().into(), &[], ran),
            _ => self.start(words, Stdio::piped(), &input, ran),
        }
    }

    pub fn program(self, name: &str) -> Command {
        Command::new(match name {
            "tipc" => TIPC.into(),
            "cc" => std::env::var_os("CC").unwrap_or(if FAMILY == "windows" { "gcc" } else { "cc" }.into()),
            _ if name.starts_with("./") => self.directory.join(name).with_extension(EXE_EXTENSION).into(),
            _ => name.into(),
        })
    }

    fn start(self, words: &[&str], source: Stdio, input: &[u8], ran: &mut Ran) -> Vec<u8> {
        let settings: Vec<(&str, &str)> = words.iter().map_while(|word| word.split_once('=')).collect();
        let (name, arguments) = words[settings.len()..].split_first().unwrap();
        let (mut reader, writer) = io::pipe().unwrap();
        let errors = if self.merges { writer.try_clone().unwrap().into() } else { Stdio::piped() };
        let mut command = self.program(name);
        command.args(arguments).envs(settings).current_dir(self.directory);
        let mut child = command.stdin(source).stdout(writer).stderr(errors).spawn().expect(name);
        drop(command);

        let (pipe, mut output) = (child.stdin.take(), Vec::new());
        let done = std::thread::scope(|scope| {
            // The command may end without reading.
            scope.spawn(|| pipe.map(|mut pipe| pipe.write_all(input)));
            scope.spawn(|| reader.read_to_end(&mut output).unwrap());
            child.wait_with_output().unwrap()
        });
        ran.status = done.status.code().unwrap_or(-1);
        ran.errors += &text(&done.stderr);
        output
    }
}
