//! Runs code in other processes, under a time limit, and observes what it does.
//!
//! Wrong code may crash or hang. A [worker](super::worker) is started once and serves many runs,
//! and another takes its place when it dies. The time limit is kept here, so it needs nothing of the child.

use super::observation::{Ending, Observation};
use super::protocol::{Reply, Request};
use crate::back;
use crate::host::{self, Scratch, Supervised, TEMPORARY_VARIABLE, reason};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A run that prints more is stopped, like one that takes too long.
const MOST_OUTPUT: usize = 256 << 20;
const MOST_ERRORS: u64 = 64 << 10;
/// The time for a worker to start, and for a program that is asked to end to write what it has held back.
const STARTING_TIME: Duration = Duration::from_secs(120);
const ENDING_TIME: Duration = Duration::from_secs(2);

enum Event {
    Output(Vec<u8>),
    Reply(Reply),
}

/// A child, with threads that read what it writes.
struct Process {
    child: Supervised,
    events: Receiver<Event>,
    errors: JoinHandle<String>,
}

/// Why there is nothing more to wait for.
enum Pause {
    Reply(Reply),
    Exit,
    Limit,
}

impl Process {
    fn start(command: &mut Command) -> io::Result<Self> {
        let mut child = Supervised::spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))?;
        let (output, errors) = child.0.stdout.take().zip(child.0.stderr.take()).expect("both are piped");
        let (sender, events) = mpsc::sync_channel(64);
        thread::Builder::new().spawn(move || forward(BufReader::new(output), &sender))?;
        let errors: JoinHandle<String> = thread::Builder::new().spawn(move || {
            let mut bytes: Vec<u8> = Vec::new();
            _ = errors.take(MOST_ERRORS).read_to_end(&mut bytes);
            String::from_utf8_lossy(&bytes).into_owned()
        })?;
        Ok(Self { child, events, errors })
    }

    /// Adds to `output` until something else happens.
    fn listen(&self, output: &mut Vec<u8>, start: Instant, limit: Duration) -> Pause {
        while output.len() < MOST_OUTPUT {
            let Some(left) = limit.checked_sub(start.elapsed()) else { break };
            match self.events.recv_timeout(left) {
                Ok(Event::Output(bytes)) => output.extend(bytes),
                Ok(Event::Reply(reply)) => return Pause::Reply(reply),
                Err(RecvTimeoutError::Disconnected) => return Pause::Exit,
                Err(RecvTimeoutError::Timeout) => break,
            }
        }
        Pause::Limit
    }

    /// What the process has done, now that it has exited or reached a limit.
    fn conclude(self, pause: Pause, mut output: Vec<u8>) -> io::Result<Observation> {
        if let Pause::Exit = pause {
            let status: ExitStatus = self.child.wait()?;
            let ending =
                host::fatal_signal(status).map_or(Ending::Status(status.code().unwrap_or_default()), Ending::Signal);
            return Ok(Observation { output, errors: self.errors.join().unwrap_or_default(), ending, cost: None });
        }
        self.child.ask_to_end();
        self.listen(&mut output, Instant::now(), ENDING_TIME);
        output.truncate(output.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        Ok(Observation { output, errors: String::new(), ending: Ending::Unfinished, cost: None })
    }
}

fn forward(mut reader: impl BufRead, sender: &SyncSender<Event>) -> Option<()> {
    loop {
        let bytes: &[u8] = reader.fill_buf().ok().filter(|bytes| !bytes.is_empty())?;
        let event: Event = match bytes.iter().position(|&byte| byte == b'{').unwrap_or(bytes.len()) {
            0 => Event::Reply(Reply::receive(&mut reader)?),
            length => {
                let output: Vec<u8> = bytes[..length].to_vec();
                reader.consume(length);
                Event::Output(output)
            }
        };
        sender.send(event).ok()?;
    }
}

/// How a request has been answered.
pub enum Answer {
    Ran(Observation),
    Object(Vec<u8>),
}

/// Makes the command that starts a worker.
pub type Launcher = dyn Fn() -> io::Result<Command> + Sync;

pub struct Sandbox<'a> {
    launcher: &'a Launcher,
    worker: RefCell<Option<Process>>,
    /// The last object that has been linked, and its executable.
    linked: RefCell<Option<(Vec<u8>, PathBuf, Scratch)>>,
    /// The passes that have changed something, in any run since this was last taken.
    pub fired: RefCell<BTreeSet<String>>,
}

impl<'a> Sandbox<'a> {
    /// Starts this very program, with its hidden command.
    pub const OWN_WORKER: &'static Launcher = &|| {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("worker");
        Ok(command)
    };

    pub fn new(launcher: &'a Launcher) -> Self {
        Self { launcher, worker: RefCell::new(None), linked: RefCell::new(None), fired: RefCell::default() }
    }

    /// Lets the worker go, since wrong code may have damaged it.
    pub fn reset(&self) {
        self.worker.take();
    }

    /// The path of an object's executable, which lasts until another is linked.
    pub fn link(&self, object: Vec<u8>) -> io::Result<PathBuf> {
        let mut linked = self.linked.borrow_mut();
        if let Some((_, path, _)) = linked.as_ref().filter(|last| last.0 == object) {
            return Ok(path.clone());
        }
        let scratch = Scratch::directory()?;
        let path: PathBuf = back::link_executable(&object, &scratch).map_err(io::Error::other)?;
        Ok(linked.insert((object, path, scratch)).1.clone())
    }

    fn start_worker(&self) -> io::Result<Process> {
        let trouble = |why: String| io::Error::other(format!("cannot start a worker process: {why}"));
        let worker = (self.launcher)()
            .and_then(|mut command| Process::start(&mut command))
            .map_err(|error| trouble(reason(&error)))?;
        match worker.listen(&mut Vec::new(), Instant::now(), STARTING_TIME) {
            Pause::Reply(Reply::Ready) => Ok(worker),
            pause => Err(trouble(worker.conclude(pause, Vec::new())?.to_string())),
        }
    }

    pub fn ask(&self, request: &Request, time_limit: Duration) -> io::Result<Answer> {
        let mut worker: Process = self.worker.take().map_or_else(|| self.start_worker(), Ok)?;
        // A worker that has died shows that by its exit, below.
        _ = request.send(worker.child.0.stdin.as_mut().expect("it is piped"));
        let (start, mut output, mut is_compiling) = (Instant::now(), Vec::<u8>::new(), request.passes.is_some());
        let answer: Answer = loop {
            let (errors, ending, cost) = match worker.listen(&mut output, start, time_limit) {
                Pause::Reply(Reply::Compiled(passes)) => {
                    self.fired.borrow_mut().extend(passes);
                    is_compiling = false;
                    continue;
                }
                Pause::Reply(Reply::Object(bytes)) => break Answer::Object(bytes),
                Pause::Reply(Reply::Trouble(why)) => return Err(io::Error::other(why)),
                Pause::Reply(Reply::NotCompiled(why)) => (why, Ending::NotCompiled, None),
                Pause::Reply(Reply::Undefined(why)) => (why, Ending::Undefined, None),
                Pause::Reply(Reply::Ended { status, errors, cost }) => (errors, Ending::Status(status), cost),
                pause => {
                    let mut run: Observation = worker.conclude(pause, output)?;
                    if is_compiling && run.is_unfinished() {
                        run.errors = "the compiler was still at work".into();
                    }
                    return Ok(Answer::Ran(run));
                }
            };
            break Answer::Ran(Observation { output, errors, ending, cost });
        };
        self.worker.replace(Some(worker));
        Ok(answer)
    }
}

/// Runs an executable. One that cannot be started is an error, since that says nothing of its code.
pub fn run_executable(command: &mut Command, input: &[u8], time_limit: Duration) -> io::Result<Observation> {
    let mut process = Process::start(command).map_err(|error| {
        let (path, why) = (command.get_program().display(), reason(&error));
        io::Error::other(format!("cannot start the executable `{path}`: {why}\nhelp: name a directory that allows it in {TEMPORARY_VARIABLE}, and see that CC links for this machine"))
    })?;
    let mut pipe = process.child.0.stdin.take().expect("it is piped");
    thread::scope(|scope| {
        // The program may end without reading it all.
        scope.spawn(move || _ = pipe.write_all(input));
        let mut output: Vec<u8> = Vec::new();
        let pause: Pause = process.listen(&mut output, Instant::now(), time_limit);
        process.conclude(pause, output)
    })
}
