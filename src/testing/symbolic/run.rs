//! What one run of the executor has done.

use super::Executor;
use super::trail::{Edge, Int, Trail};
use crate::front::source::{Source, Span};
use tipc_passes::ir::{Check, Comparison, FuncId, Location, Names};
use tipc_runtime::{Fault, Position};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Returned,
    /// A check has failed, or with none, an `error`. The integers are those in its message.
    Failed(Span, Option<Check>, [Int; 2]),
    /// The code does what only a wrong pass can make it do.
    Undefined(&'static str),
    /// The run has been cut off, for its time or for its size.
    TooLong,
    TooLarge,
}

pub type Step<T> = Result<T, Ending>;

#[derive(Clone, Copy)]
pub enum Event {
    Input(Span),
    Output(Int),
}

/// One way out of an instruction that a run has taken.
#[derive(Clone, Copy)]
pub struct Way {
    pub edge: Edge,
    pub count: u64,
    /// The two integers that the run has last compared to go there.
    pub compared: [i64; 2],
}

pub struct Run {
    pub events: Vec<Event>,
    pub ending: Ending,
    /// The instruction at which it has ended.
    pub last: (FuncId, Location),
    /// All that it has read.
    pub input: Vec<i64>,
    /// In the order in which it has first taken them.
    pub edges: Vec<Way>,
    /// For each edge, one more than its position among those, or 0.
    pub(super) positions: Vec<u32>,
    /// The same for all runs that take the same path.
    pub path_hash: u64,
    pub steps: u64,
}

impl Run {
    pub fn has_ended(&self) -> bool {
        !matches!(self.ending, Ending::TooLong | Ending::TooLarge)
    }

    pub fn way(&self, edge: Edge) -> Option<Way> {
        self.positions[edge].checked_sub(1).map(|position| self.edges[position as usize])
    }

    #[inline]
    pub(super) fn take(&mut self, edge: Edge, compared: [i64; 2]) {
        self.path_hash = (self.path_hash ^ edge as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        if self.positions[edge] == 0 {
            self.edges.push(Way { edge, count: 0, compared });
            self.positions[edge] = self.edges.len() as u32;
        }
        let way: &mut Way = &mut self.edges[self.positions[edge] as usize - 1];
        (way.count, way.compared) = (way.count + 1, compared);
    }

    /// Says what has no meaning and where, if that is how this run of `executor` has ended.
    pub fn undefined_step(&self, executor: &Executor) -> Option<String> {
        let (Ending::Undefined(what), (id, at)) = (self.ending, self.last) else { return None };
        let names = Names::new(&executor.program);
        let instruction: String = executor.program.instruction_text(id, at, &names);
        Some(format!("the IR {what} at `{instruction}` in `{}`", names.of(id)))
    }

    pub fn output(&self) -> String {
        let line =
            |event: &Event| if let Event::Output(int) = event { format!("{}\n", int.value) } else { String::new() };
        self.events.iter().map(line).collect()
    }

    /// The positions of its reads, in order.
    pub fn reads(&self, source: &Source) -> String {
        let position = |event: &Event| {
            if let Event::Input(span) = event { Some(format!("at {}", source.position(*span))) } else { None }
        };
        let positions: Vec<String> = self.events.iter().filter_map(position).collect();
        if positions.is_empty() { "nothing".into() } else { positions.join(", ") }
    }

    pub fn failure(&self, source: &Source) -> Option<(Fault, Position)> {
        let Ending::Failed(span, check, [first, second]) = self.ending else { return None };
        let fault: Fault = match check {
            None => Fault::Error(first.value),
            Some(Check::Assertion) => Fault::Assertion,
            Some(Check::Divisor) => Fault::DivisionByZero,
            Some(Check::Null) => Fault::NullDereference,
            Some(Check::Bounds) => Fault::OutOfBounds { index: first.value, length: second.value },
            Some(Check::Length) if first.value < 0 => Fault::NegativeLength(first.value),
            Some(Check::Length) => Fault::OutOfMemory,
            Some(Check::Step) => Fault::ZeroStep,
        };
        Some((fault, source.position(span)))
    }

    /// Whether another run on the same trail does all the same. That makes guards of the integers' equality.
    pub fn is_like(&self, other: &Self, trail: &mut Trail) -> bool {
        let mut is_equal = |one: Int, other: Int| trail.tests(Comparison::Eq, one, other);
        let has_same_events: bool = self.events.len() == other.events.len()
            && self.events.iter().zip(&other.events).all(|pair| match pair {
                (Event::Input(one), Event::Input(other)) => one.start == other.start,
                (&Event::Output(one), &Event::Output(other)) => is_equal(one, other),
                _ => false,
            });
        has_same_events
            && match (self.ending, other.ending) {
                (Ending::Returned, Ending::Returned) => true,
                (Ending::Failed(span, check, ints), Ending::Failed(other_span, other_check, others)) => {
                    (span.start, check) == (other_span.start, other_check)
                        && is_equal(ints[0], others[0])
                        && is_equal(ints[1], others[1])
                }
                _ => false,
            }
    }
}
