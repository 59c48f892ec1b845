//! The input and output streams of integers, over a [`Console`].

use crate::console::Console;
use crate::failure::{Excerpt, Fault, Position, Stop};

const BUFFER: usize = 16 * 1024;
const LABEL: &[u8] = b"Program output: ";
/// A label, a sign, 19 digits and a line feed.
const LONGEST_LINE: usize = LABEL.len() + 21;

/// An integer that is read one character at a time.
#[derive(Default)]
struct Numeral {
    started: bool,
    negative: bool,
    malformed: bool,
    magnitude: Option<u64>,
}

impl Numeral {
    fn push(&mut self, character: char) {
        match (character, character.to_digit(10)) {
            (_, Some(digit)) => {
                let shifted: Option<u64> = self.magnitude.unwrap_or(0).checked_mul(10);
                self.magnitude = shifted.and_then(|shifted| shifted.checked_add(digit.into()));
                self.malformed |= self.magnitude.is_none();
            }
            ('-' | '\u{2212}', _) if !self.started => self.negative = true,
            ('+', _) if !self.started => {}
            _ => self.malformed = true,
        }
        self.started = true;
    }

    fn value(&self) -> Option<i64> {
        let magnitude: i128 = self.magnitude.filter(|_| !self.malformed)?.into();
        i64::try_from(if self.negative { -magnitude } else { magnitude }).ok()
    }
}

/// Reads one word as the input stream would.
pub fn parse_integer(word: &str) -> Option<i64> {
    let mut numeral = Numeral::default();
    word.trim_matches(separates).chars().for_each(|character| numeral.push(character));
    numeral.value()
}

/// White space, a byte-order mark, or the end-of-file mark of DOS.
fn separates(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{1a}')
}

#[derive(Clone, Copy)]
enum Encoding {
    /// Nothing is read yet, so a byte-order mark may still come.
    Undecided,
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

/// A program's input (its arguments, then the console's) and output.
pub struct Streams<'a> {
    console: &'a mut dyn Console,
    arguments: &'a [i64],
    encoding: Encoding,
    input: [u8; BUFFER],
    unread: core::ops::Range<usize>,
    labelled: bool,
}

impl<'a> Streams<'a> {
    /// With `labelled`, each line of output starts with `Program output: `.
    pub fn new(console: &'a mut dyn Console, arguments: &'a [i64], labelled: bool) -> Self {
        Self { console, arguments, encoding: Encoding::Undecided, input: [0; BUFFER], unread: 0..0, labelled }
    }

    /// The next integer, for the `input` at `position`.
    pub fn input(&mut self, position: Position) -> Result<i64, Stop> {
        if let Some(argument) = self.arguments.split_off_first() {
            return Ok(*argument);
        }
        let mut numeral = Numeral::default();
        let mut excerpt = Excerpt::default();
        while let Some(character) = self.character()? {
            if !separates(character) {
                numeral.push(character);
                excerpt.push(character);
            }
            // A malformed word may be endless, so stop once the message has enough of it.
            if (separates(character) && numeral.started) || (numeral.malformed && excerpt.is_cut()) {
                break;
            }
        }
        let fault: Fault = if numeral.started { Fault::InvalidInput(excerpt) } else { Fault::EndOfInput };
        numeral.value().ok_or(fault.at(position))
    }

    fn character(&mut self) -> Result<Option<char>, Stop> {
        let Some(first) = self.byte()? else { return Ok(None) };
        let code: u32 = match (self.encoding, first) {
            (Encoding::Undecided, _) => {
                self.encoding = match first {
                    0xff => Encoding::Utf16(u16::from_le_bytes),
                    0xfe => Encoding::Utf16(u16::from_be_bytes),
                    _ => Encoding::Utf8,
                };
                self.unread.start -= 1;
                return self.character();
            }
            (Encoding::Utf16(combine), _) => combine([first, self.byte()?.unwrap_or(0)]).into(),
            (Encoding::Utf8, 0xc2..=0xf4) => {
                let mut code: u32 = u32::from(first) & (0xff >> first.leading_ones());
                for _ in 1..first.leading_ones() {
                    match self.byte()? {
                        Some(next @ 0x80..=0xbf) => code = code << 6 | u32::from(next & 0x3f),
                        _ => return Ok(Some(char::REPLACEMENT_CHARACTER)),
                    }
                }
                code
            }
            // A byte that starts no UTF-8 sequence is taken as Latin-1.
            (Encoding::Utf8, _) => first.into(),
        };
        Ok(Some(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)))
    }

    fn byte(&mut self) -> Result<Option<u8>, Stop> {
        if self.unread.is_empty() {
            // Whoever supplies the input may be waiting for the output so far.
            self.flush()?;
            self.unread = 0..self.console.read(&mut self.input).map_err(Stop::Unreadable)?;
        }
        Ok(self.unread.next().map(|index| self.input[index]))
    }

    /// Prints one line.
    pub fn output(&mut self, value: i64) -> Result<(), Stop> {
        let mut line: [u8; LONGEST_LINE] = [b'\n'; LONGEST_LINE];
        let mut start: usize = line.len() - 1;
        let mut prepend = |bytes: &[u8]| {
            start -= bytes.len();
            line[start..][..bytes.len()].copy_from_slice(bytes);
        };
        let mut rest: u64 = value.unsigned_abs();
        loop {
            prepend(&[b'0' + (rest % 10) as u8]);
            rest /= 10;
            if rest == 0 {
                break;
            }
        }
        if value < 0 {
            prepend(b"-");
        }
        if self.labelled {
            prepend(LABEL);
        }
        self.console.write(&line[start..]).map_err(Stop::Unwritable)
    }

    fn flush(&mut self) -> Result<(), Stop> {
        self.console.flush().map_err(Stop::Unwritable)
    }

    /// Writes what is buffered at the end of a run. The program's own stop takes precedence.
    pub fn finish(&mut self, outcome: Result<(), Stop>) -> Result<(), Stop> {
        let flushed: Result<(), Stop> = self.flush();
        outcome.and(flushed)
    }
}
