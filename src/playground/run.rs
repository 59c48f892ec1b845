//! `tipc run --interpret`

use super::{Outcome, Request, Transcript, boundary};
use crate::front::Checked;
use crate::front::interpret;
use crate::front::source::{Diagnostic, Source, Span};
use tipc_runtime::{Console, OsError, Position, Settings, Stop, Streams, parse_integer};

const FAILED: u8 = 3;
/// A page with more would be slow to show.
const MOST_LINES: usize = 20_000;
/// A browser may close a page that takes much more.
const HEAP_BYTES: usize = 128 << 20;

/// The page's field of input, and its area of output.
struct Page<'a> {
    input: &'a [u8],
    lines: usize,
}

impl Console for Page<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, OsError> {
        Ok(std::io::Read::read(&mut self.input, buffer).unwrap_or(0))
    }

    fn write(&mut self, line: &[u8]) -> Result<(), OsError> {
        self.lines += 1;
        (self.lines <= MOST_LINES).then(|| boundary::print(line)).ok_or(OsError(0))
    }
}

/// The integers that follow the program on the command line.
pub fn integers(request: &Request, transcript: &mut Transcript) -> Outcome<Vec<i64>> {
    let integer = |word: &&str| parse_integer(word).ok_or_else(|| format!("`{word}` is not a 64-bit integer"));
    request.operands()[1..].iter().map(integer).collect::<Result<_, String>>().map_err(|why| transcript.refuse(why))
}

pub fn run(request: &Request, transcript: &mut Transcript) -> Outcome {
    let (source, integers): (Source, Vec<i64>) = (request.program(), integers(request, transcript)?);
    let checked: Checked = transcript.load(&source)?;
    let mut page = Page { input: request.0["input"].as_str().unwrap_or_default().as_bytes(), lines: 0 };
    let settings: Settings = Settings::default().with_sizes(Some(HEAP_BYTES), None);
    let (outcome, aftermath) = interpret::run(&checked.typed, &mut Streams::new(&mut page, &integers, false), settings);
    match outcome {
        Ok(()) => return Ok(()),
        Err(stop @ Stop::Failed(fault, position)) => {
            let details: String = interpret::details(outcome, &aftermath, &source);
            transcript.errors += &format!("{}\n{details}", stop.message(source.name()));
            transcript
                .mark(&source, &[Diagnostic::error("failure", rest_of_line(&source, position), fault.to_string())]);
        }
        Err(_) => {
            transcript.errors +=
                &format!("error: the program was stopped at the playground's limit of {MOST_LINES} lines\n")
        }
    }
    Err(FAILED)
}

/// A failure knows only where its expression starts.
fn rest_of_line(source: &Source, Position { line, column }: Position) -> Span {
    let whole: Span = source.line_span(line);
    let before: usize = source.slice(whole).chars().take(column as usize - 1).map(char::len_utf8).sum();
    Span::new(whole.start + before as u32, whole.end)
}
