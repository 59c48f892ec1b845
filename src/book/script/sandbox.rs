//! What a script may use. It has no files and no clock, and its work and its memory are limited.

use super::{data, nodes};
use crate::book::Refusal;
use rhai::{Dynamic, Engine, EvalAltResult, ImmutableString};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

pub const MOST_SOURCE_BYTES: usize = 1 << 20;
pub const OPERATIONS_PER_CALL: u64 = 1_000_000;
pub const OPERATIONS_IN_ALL: u64 = 100_000_000;
pub const CALL_DEPTH: usize = 100;
pub const EXPRESSION_DEPTH: usize = 200;
pub const VARIABLES: usize = 2_000;
/// Of one value, with those of the values within it.
pub const ITEMS: usize = 10_000;
pub const STRING_BYTES: usize = 200_000;
/// Closures can hold on to any number of values, so only a look at the process's memory stops them.
pub const MEMORY_MIB: usize = 512;
/// One operation may copy a whole array, so counting operations does not bound the time.
const TIME_PER_CALL: Duration = Duration::from_secs(3);
const TIME_IN_ALL: Duration = Duration::from_secs(60);
const OPERATIONS_BETWEEN_LOOKS: u64 = 256;
const PRINTED_LINES: usize = 200;

/// What all scripts of one command share.
pub struct Sandbox {
    /// Tells how many bytes the process has taken.
    memory: fn() -> usize,
    memory_at_start: usize,
    /// Tells how much processor time this thread has used.
    time: fn() -> Duration,
    operations: Cell<u64>,
    /// The operations before the present call. Rhai's own count leaves out those of closures.
    operations_before_call: Cell<u64>,
    /// The time at the first look of all, and at the first of the present call.
    first_look: Cell<Option<Duration>>,
    first_look_in_call: Cell<Option<Duration>>,
    printed: RefCell<Vec<String>>,
    mistake: RefCell<Option<Refusal>>,
}

impl Sandbox {
    pub fn new(memory: fn() -> usize, time: fn() -> Duration) -> Rc<Self> {
        Rc::new(Self {
            memory,
            memory_at_start: memory(),
            time,
            operations: Cell::new(0),
            operations_before_call: Cell::new(0),
            first_look: Cell::new(None),
            first_look_in_call: Cell::new(None),
            printed: RefCell::default(),
            mistake: RefCell::default(),
        })
    }

    pub(super) fn fail(&self, mistake: impl FnOnce() -> Refusal) {
        self.mistake.borrow_mut().get_or_insert_with(mistake);
    }

    pub fn has_failed(&self) -> bool {
        self.mistake.borrow().is_some()
    }

    /// The first mistake that a script has made.
    pub fn take_mistake(&self) -> Option<Refusal> {
        self.mistake.take()
    }

    /// What the scripts have passed to `print` and `debug`.
    pub fn take_printed(&self) -> Vec<String> {
        self.printed.take()
    }

    fn print(&self, line: &str) {
        let mut printed = self.printed.borrow_mut();
        match printed.len() {
            ..PRINTED_LINES => printed.push(line.replace(|each: char| each.is_control() && each != '\n', " ")),
            PRINTED_LINES => printed.push(format!("(a script may print only {PRINTED_LINES} lines)")),
            _ => {}
        }
    }

    pub(super) fn begin_call(&self) {
        self.operations_before_call.set(self.operations.get());
        self.first_look_in_call.set(None);
    }

    /// Counts an operation, and tells which limit that exceeds.
    fn step(&self) -> Option<String> {
        let count: u64 = self.operations.get() + 1;
        self.operations.set(count);
        let limit: String = if count > OPERATIONS_IN_ALL {
            format!("{OPERATIONS_IN_ALL} operations in all")
        } else if count - self.operations_before_call.get() > OPERATIONS_PER_CALL {
            format!("{OPERATIONS_PER_CALL} operations in one call")
        } else {
            count.is_multiple_of(OPERATIONS_BETWEEN_LOOKS).then(|| self.look())??
        };
        Some(format!("the script has exceeded the limit of {limit}"))
    }

    /// The limit on memory or on time that has been exceeded, if any.
    fn look(&self) -> Option<String> {
        let now: Duration = (self.time)();
        let since = |first: &Cell<Option<Duration>>| {
            first.set(first.get().or(Some(now)));
            now.saturating_sub(first.get().unwrap_or(now))
        };
        if (self.memory)().saturating_sub(self.memory_at_start) >> 20 > MEMORY_MIB {
            Some(format!("{MEMORY_MIB} MiB of memory"))
        } else if since(&self.first_look_in_call) > TIME_PER_CALL {
            Some(format!("{} seconds for the operations in one call", TIME_PER_CALL.as_secs()))
        } else {
            (since(&self.first_look) > TIME_IN_ALL)
                .then(|| format!("{} seconds for all operations", TIME_IN_ALL.as_secs()))
        }
    }

    pub(super) fn engine(self: &Rc<Self>) -> Engine {
        let mut engine = Engine::new();
        engine
            .set_max_operations(OPERATIONS_PER_CALL)
            .set_max_call_levels(CALL_DEPTH)
            .set_max_expr_depths(EXPRESSION_DEPTH, EXPRESSION_DEPTH)
            .set_max_variables(VARIABLES)
            .set_max_array_size(ITEMS)
            .set_max_map_size(ITEMS)
            .set_max_string_size(STRING_BYTES)
            .disable_symbol("eval")
            .disable_symbol("curry");
        let [counter, printer, debugger]: [Rc<Self>; 3] = [(); 3].map(|()| Rc::clone(self));
        engine
            .on_progress(move |_| counter.step().map(Dynamic::from))
            .on_print(move |line| printer.print(line))
            .on_debug(move |line, _, _| debugger.print(line));

        // These take the place of Rhai's own, which would wait, or make a huge string before its size is checked.
        engine.register_fn("sleep", |_: i64| -> Result<(), Box<EvalAltResult>> { Err("a script has no clock".into()) });
        engine.register_fn("replace", |text: &mut ImmutableString, old: &str, new: &str| replace(text, old, new));
        engine.register_fn("replace", |text: &mut ImmutableString, old: char, new: &str| {
            replace(text, &old.to_string(), new)
        });
        data::register_sets(&mut engine);
        nodes::register_views(&mut engine);
        engine
    }
}

fn replace(text: &mut ImmutableString, old: &str, new: &str) -> Result<(), Box<EvalAltResult>> {
    if text.matches(old).count() * new.len() > STRING_BYTES {
        return Err(EvalAltResult::ErrorDataTooLarge("Length of string".into(), rhai::Position::NONE).into());
    }
    *text = text.as_str().replace(old, new).into();
    Ok(())
}
