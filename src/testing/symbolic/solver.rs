//! An SMT solver in a process of its own.
//!
//! Time limits are kept here, by killing it, so they hold for any solver. Only a plain `unsat` counts as a proof:
//! every command before it has succeeded, and nothing follows it.

use super::search::Answer;
use super::smt::{self, Writer};
use super::terms::{Term, TermId, Terms};
use crate::host::{self, Supervised, reason};
use smtlib_lowlevel::ast::{self, CheckSatResponse, Command, GeneralResponse, SpecificSuccessResponse};
use smtlib_lowlevel::backend::Backend;
use smtlib_lowlevel::lexicon::{Numeral, Symbol};
use smtlib_lowlevel::{Driver, Storage};
use std::fmt::Write as _;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{self, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::{Duration, Instant};

/// The solvers that are looked for, each with the options that make it read commands from its input.
const KNOWN: [&[&str]; 2] =
    [&["z3", "-in", "-smt2", "-memory:1024"], &["cvc5", "--lang=smt2", "--incremental", "--quiet"]];
const LONGEST_REPLY: usize = 1 << 20;
/// That of a list of pairs whose values are written as `(_ bv1 64)`.
const DEEPEST_REPLY: isize = 3;
/// It changes nothing. Its `success` shows that the reply to the command before it has ended.
const CLOSING_COMMAND: Command = Command::SetOption(ast::Option::PrintSuccess(true));
/// An input within one of these bounds is preferred. It is easier to read, and loops over it end.
const BOUNDS: [i64; 2] = [100, 100_000];
const SHRINKING_TIME: Duration = Duration::from_millis(300);

/// A program and its arguments.
#[derive(Clone)]
pub struct SolverCommand(Vec<String>);

impl SolverCommand {
    /// The first of the known solvers that can be started.
    pub fn find() -> Option<Self> {
        KNOWN
            .iter()
            .map(|words| Self(words.iter().map(|&word| word.into()).collect()))
            .find(|command| command.start().is_ok())
    }

    /// A known solver that is named without options gets its usual ones.
    pub fn parse(line: &str) -> Result<Self, String> {
        let words: Option<Vec<String>> =
            if Path::new(line).is_file() { Some(vec![line.into()]) } else { host::split_command(line) };
        let mut words: Vec<String> = words.filter(|words| !words.is_empty()).ok_or("it is no command")?;
        if let Some(known) =
            KNOWN.iter().find(|known| words.len() == 1 && Path::new(&words[0]).file_stem() == Some(known[0].as_ref()))
        {
            words.extend(known[1..].iter().map(|&option| option.into()));
        }
        let command = Self(words);
        command.start().map(|_| command.clone()).map_err(|error| format!("cannot start the solver: {}", reason(&error)))
    }

    fn start(&self) -> io::Result<Process> {
        let mut command = process::Command::new(&self.0[0]);
        let mut child = Supervised::spawn(
            command.args(&self.0[1..]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()),
        )?;
        let (mut input, output) = child.0.stdin.take().zip(child.0.stdout.take()).expect("both are piped");
        let ((requests, to_write), (to_read, replies)) = (mpsc::channel::<String>(), mpsc::sync_channel::<String>(256));
        // A solver that does not read must not hold us up.
        std::thread::Builder::new()
            .spawn(move || to_write.iter().try_for_each(|text| input.write_all(text.as_bytes())))?;
        std::thread::Builder::new().spawn(move || forward(BufReader::new(output), &to_read))?;
        Ok(Process { _child: child, requests, replies, unsent: String::new(), unanswered: 0, deadline: Instant::now() })
    }
}

/// The parentheses that are open after each character of a text. Those within a string do not count.
fn depths(text: &str, nesting: &mut Nesting) -> impl Iterator<Item = isize> {
    text.chars().map(|character| {
        match character {
            '"' => nesting.is_in_string = !nesting.is_in_string,
            '(' if !nesting.is_in_string => nesting.depth += 1,
            ')' if !nesting.is_in_string => nesting.depth -= 1,
            _ => {}
        }
        nesting.depth
    })
}

#[derive(Default)]
struct Nesting {
    depth: isize,
    is_in_string: bool,
}

/// Whether a text is one shallow list that starts with a list, as the reply to `get-value` is.
fn is_list_of_pairs(text: &str) -> bool {
    text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).is_some_and(|pairs| {
        pairs.trim_start().starts_with('(')
            && depths(pairs, &mut Nesting::default()).all(|depth| (0..DEEPEST_REPLY).contains(&depth))
    })
}

/// Passes on each reply: lines up to one that leaves no parenthesis open.
fn forward(mut reader: impl BufRead, replies: &SyncSender<String>) -> Option<()> {
    loop {
        let (mut reply, mut nesting): (String, Nesting) = Default::default();
        while reply.trim().is_empty() || nesting.depth > 0 {
            let start: usize = reply.len();
            reader
                .by_ref()
                .take((LONGEST_REPLY - start) as u64)
                .read_line(&mut reply)
                .ok()
                .filter(|&count| count > 0)?;
            depths(&reply[start..], &mut nesting).for_each(drop);
        }
        replies.send(reply).ok()?;
    }
}

struct Process {
    _child: Supervised,
    requests: Sender<String>,
    replies: Receiver<String>,
    /// Commands whose only answer is `success` are held back, and their answers read later.
    unsent: String,
    unanswered: usize,
    deadline: Instant,
}

impl Process {
    fn reply(&self) -> io::Result<String> {
        self.replies.recv_timeout(self.deadline.saturating_duration_since(Instant::now())).map_err(
            |error| match error {
                RecvTimeoutError::Timeout => io::ErrorKind::TimedOut.into(),
                RecvTimeoutError::Disconnected => io::Error::other("it has ended"),
            },
        )
    }

    /// The next reply, if it is of the kind that is due. The parser would overlook whatever follows a valid start.
    fn reply_that(&self, is_due: impl Fn(&str) -> bool) -> io::Result<String> {
        let reply: String = self.reply()?;
        if is_due(reply.trim()) { Ok(reply) } else { Err(nonsense(&reply)) }
    }

    fn expect_success(&self) -> io::Result<()> {
        self.reply_that(|reply| reply == "success").map(drop)
    }
}

fn nonsense(reply: &impl ToString) -> io::Error {
    io::Error::other(format!("it says `{:.80}`", reply.to_string().split_whitespace().collect::<Vec<&str>>().join(" ")))
}

impl Backend for &mut Process {
    fn exec(&mut self, command: Command) -> Result<String, smtlib_lowlevel::Error> {
        _ = writeln!(self.unsent, "{command}");
        let is_due: fn(&str) -> bool = match command {
            Command::CheckSat => |reply| matches!(reply, "sat" | "unsat" | "unknown"),
            Command::GetValue(_) => is_list_of_pairs,
            _ => {
                self.unanswered += 1;
                return Ok("success".into());
            }
        };
        _ = writeln!(self.unsent, "{CLOSING_COMMAND}");
        _ = self.requests.send(std::mem::take(&mut self.unsent));
        for _ in 0..std::mem::take(&mut self.unanswered) {
            self.expect_success()?;
        }
        let reply: String = self.reply_that(is_due)?;
        self.expect_success()?;
        Ok(reply)
    }
}

pub struct Solver {
    command: SolverCommand,
    process: Option<Process>,
}

type Dialogue<'a, 'b> = Driver<'a, &'b mut Process>;
type Talk<T> = Result<T, smtlib_lowlevel::Error>;

impl Solver {
    pub fn new(command: SolverCommand) -> Self {
        Self { command, process: None }
    }

    /// Looks for an input on which all of some truth values hold.
    pub fn ask(&mut self, terms: &Terms, question: &[TermId], deadline: Instant) -> Answer {
        let mut answer: Option<Answer> = None;
        let trouble: Option<smtlib_lowlevel::Error> = self.converse(terms, question, deadline, &mut answer).err();
        if trouble.is_some() {
            self.process = None;
        }
        answer.unwrap_or_else(|| match trouble {
            Some(smtlib_lowlevel::Error::IO(error)) if error.kind() == io::ErrorKind::TimedOut => Answer::Unknown,
            Some(smtlib_lowlevel::Error::IO(error)) => Answer::Trouble(reason(&error)),
            _ => Answer::Trouble("its answer is no SMT-LIB".into()),
        })
    }

    /// Leaves the best answer so far in `answer`.
    fn converse(
        &mut self,
        terms: &Terms,
        question: &[TermId],
        deadline: Instant,
        answer: &mut Option<Answer>,
    ) -> Talk<()> {
        let (storage, is_new) = (Storage::new(), self.process.is_none());
        let process: &mut Process = match &mut self.process {
            Some(process) => process,
            none => none.insert(self.command.start()?),
        };
        let (writer, one) = (Writer { storage: &storage, terms }, Numeral::from_usize(1));
        process.deadline = deadline;
        let mut dialogue: Dialogue = Driver::new(&storage, &mut *process)?;
        let opening = [Command::SetOption(ast::Option::ProduceModels(true)), Command::SetLogic(Symbol("QF_BV"))];
        let parts = smt::with_parts(terms, question);
        let commands = opening
            .into_iter()
            .filter(|_| is_new)
            .chain([Command::Push(one)])
            .chain(parts.iter().filter_map(|&id| writer.definition(id)));
        tell(&mut dialogue, commands.chain(question.iter().map(|&id| Command::Assert(writer.mention(id)))))?;

        let inputs: Vec<(usize, TermId)> = parts
            .iter()
            .filter_map(|&id| if let Term::Input(position) = terms[id] { Some((position, id)) } else { None })
            .collect();
        *answer = Some(check(&mut dialogue, writer, &inputs)?);
        process.deadline = deadline.min(Instant::now() + SHRINKING_TIME);
        let mut dialogue: Dialogue = Driver::new(&storage, process)?;
        for bound in BOUNDS {
            if matches!(answer, Some(Answer::Satisfied(values)) if values.iter().any(|(_, value)| !(-bound..=bound).contains(value)))
            {
                tell(
                    &mut dialogue,
                    [Command::Push(one)]
                        .into_iter()
                        .chain(inputs.iter().map(|input| Command::Assert(writer.within(input.1, bound)))),
                )?;
                if let smaller @ Answer::Satisfied(_) = check(&mut dialogue, writer, &inputs)? {
                    *answer = Some(smaller);
                }
                tell(&mut dialogue, [Command::Pop(one)])?;
            }
        }
        tell(&mut dialogue, [Command::Pop(one)])
    }
}

fn tell<'a>(dialogue: &mut Dialogue<'a, '_>, commands: impl IntoIterator<Item = Command<'a>>) -> Talk<()> {
    commands.into_iter().try_for_each(|command| dialogue.exec(command).map(drop))
}

fn check<'a>(dialogue: &mut Dialogue<'a, '_>, writer: Writer<'a>, inputs: &[(usize, TermId)]) -> Talk<Answer> {
    match dialogue.exec(Command::CheckSat)? {
        GeneralResponse::SpecificSuccessResponse(SpecificSuccessResponse::CheckSatResponse(verdict)) => match verdict {
            CheckSatResponse::Unsat => return Ok(Answer::Impossible),
            CheckSatResponse::Sat if !inputs.is_empty() => {}
            CheckSatResponse::Sat | CheckSatResponse::Unknown => return Ok(Answer::Unknown),
        },
        other => return Err(nonsense(&other).into()),
    }
    let names: Vec<&ast::Term> = inputs.iter().map(|input| writer.mention(input.1)).collect();
    let response: GeneralResponse = dialogue.exec(Command::GetValue(writer.storage.alloc_slice(&names)))?;
    let GeneralResponse::SpecificSuccessResponse(SpecificSuccessResponse::GetValueResponse(pairs)) = &response else {
        return Err(nonsense(&response).into());
    };
    if !pairs.0.iter().map(|pair| pair.0).eq(names) {
        return Err(nonsense(&response).into());
    }
    let values = inputs.iter().zip(pairs.0).map(|(input, pair)| Some((input.0, smt::integer(pair.1)?)));
    Ok(Answer::Satisfied(values.collect::<Option<_>>().ok_or_else(|| nonsense(&response))?))
}
