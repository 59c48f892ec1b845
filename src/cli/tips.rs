//! Tips for the mistakes that newcomers make on the command line.

use clap::error::{ContextKind, ContextValue, ErrorKind};
use std::path::Path;

/// The names that other tools have for our commands.
const SYNONYMS: [(&str, &str); 5] =
    [("compile", "build"), ("execute", "run"), ("exec", "run"), ("format", "fmt"), ("lint", "check")];

/// Replaces clap's own guesses, where we have a better one.
pub fn with_tip(mut error: clap::Error) -> clap::Error {
    let words: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    if let Some(tip) = tip(error.kind(), &words) {
        error.remove(ContextKind::SuggestedSubcommand);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn is_program(word: &str) -> bool {
    [".tip", ".sip"].iter().any(|ending| word.to_lowercase().ends_with(ending)) || Path::new(word).is_file()
}

fn tip(kind: ErrorKind, words: &[String]) -> Option<String> {
    let (command, rest): (&String, &[String]) = words.split_first()?;
    match (kind, rest) {
        (ErrorKind::InvalidSubcommand, _) if is_program(command) => {
            Some(format!("to run this program, write `tipc run {command}`"))
        }
        (ErrorKind::InvalidSubcommand, _) => {
            SYNONYMS.iter().find(|pair| pair.0 == command).map(|(_, ours)| format!("the command is `tipc {ours}`"))
        }
        (ErrorKind::MissingRequiredArgument, [file, ..]) if command.starts_with("analy") && is_program(file) => {
            Some(format!("name an analysis before the file, as in `tipc analyze live {file}`"))
        }
        (ErrorKind::ValueValidation, [number, file, ..]) if number.parse::<i64>().is_ok() && is_program(file) => {
            Some(format!("the file comes before the integers: `tipc {command} {file} {number}`"))
        }
        (ErrorKind::UnknownArgument, _) => {
            let is_long =
                |name: &str| name.len() > 3 && name.chars().all(|each| each.is_ascii_lowercase() || each == '-');
            let name: &str = rest
                .iter()
                .filter_map(|word| word.strip_prefix('-'))
                .find(|name| !name.starts_with('-') && is_long(name))?;
            Some(format!("a long option starts with two dashes, as in `--{name}`"))
        }
        _ => None,
    }
}
