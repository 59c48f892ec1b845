//! Finds out that a run is in a state in which it has been before, and so never ends.
//!
//! One earlier state is kept, and replaced at growing distances (Brent's algorithm). A state is a loop's header or
//! a function's entry, the variables on which the way from there depends, and the heap. Other variables may
//! differ, such as a count of the rounds. The run must not have read input, left the loop or returned in between.

use super::memory::{Memory, Value};
use super::observer::{Moment, Observer};
use crate::front::source::Span;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::live::{Live, Liveness};
use tipc_passes::graph::{Cfg, Loop};
use tipc_passes::ir::{Block, FuncId, Op, Program, Var};
use tipc_passes::lattice::Set;

/// Where a run may come again: the header of a loop, or the entry of a function.
pub struct Station {
    /// The variables that decide the way from here.
    deciding: Vec<Var>,
    /// The loop's blocks, and its test in the source. A function has neither.
    pub of_loop: Option<(Set<Block>, Span)>,
}

pub type Stations = FxHashMap<(FuncId, Block), Station>;

pub fn stations(program: &Program) -> Stations {
    let mut stations = Stations::default();
    for (id, function) in &program.functions {
        let cfg = Cfg::new(function);
        let subject = Subject::prepared(id, function, &cfg, &program.summaries);
        let liveness: Liveness = subject.solve(Live::new(subject));
        stations.insert((id, Block::ENTRY), Station { deciding: function.params.clone(), of_loop: None });
        for of in &cfg.loops {
            let deciding = deciding(subject, of).iter().filter(|&var| liveness.is_live_in(var, of.header)).collect();
            let test: Span = function.blocks[of.header].terminator().span;
            stations.insert(
                (id, of.header),
                Station { deciding, of_loop: Some((cfg.blocks(of).iter().copied().collect(), test)) },
            );
        }
    }
    stations
}

/// The variables whose values a loop tests, stores or passes on, and those that it computes them from.
fn deciding(subject: Subject, of: &Loop) -> Set<Var> {
    let (mut sources, mut pending): (FxHashMap<Var, Vec<Var>>, Vec<Var>) = Default::default();
    for (_, instruction) in subject.instructions_of(of) {
        match instruction.op {
            Op::Assign(dest, _) => sources.entry(dest).or_default().extend(instruction.op.uses()),
            Op::Output(_) => {}
            _ => pending.extend(instruction.op.uses()),
        }
    }
    let mut deciding: Set<Var> = Set::default();
    while let Some(var) = pending.pop() {
        deciding.insert(var);
        pending.extend(sources.remove(&var).unwrap_or_default());
    }
    deciding
}

struct Earlier<'a> {
    moment: Moment,
    station: &'a Station,
    /// The number of objects that had been made.
    objects: u32,
    values: Vec<Value>,
    /// The words that differ now, by object and byte, with what they held then.
    changed: FxHashMap<(u32, usize), Value>,
}

pub struct Watch<'a> {
    stations: &'a Stations,
    earlier: Option<Earlier<'a>>,
    visits: u64,
    /// The visit at which the earlier state is replaced.
    deadline: u64,
    /// Set once a state has come again: to the test of the loop, or to none in a recursion.
    pub repeats_at: Option<Option<Span>>,
    /// How often each block has been jumped to.
    pub entered: SecondaryMap<FuncId, SecondaryMap<Block, u64>>,
    /// The calls that were unfinished at the end, the innermost last.
    pub calls: Vec<Span>,
}

impl<'a> Watch<'a> {
    pub fn new(stations: &'a Stations) -> Self {
        Self {
            stations,
            earlier: None,
            visits: 0,
            deadline: 0,
            repeats_at: None,
            entered: SecondaryMap::new(),
            calls: Vec::new(),
        }
    }
}

impl Observer for Watch<'_> {
    fn enters(&mut self, now: Moment, variables: &[Value], memory: &Memory) -> bool {
        self.entered[now.function][now.block] += 1;
        self.earlier.take_if(|earlier| {
            let is_outside: bool =
                earlier.station.of_loop.as_ref().is_some_and(|(blocks, _)| !blocks.contains(now.block));
            now.reads != earlier.moment.reads || (now.depth == earlier.moment.depth && is_outside)
        });
        let Some(station) = self.stations.get(&(now.function, now.block)) else { return false };
        let values = station.deciding.iter().map(|var| variables[var.as_u32() as usize]);

        let is_the_same = |earlier: &Earlier| {
            std::ptr::eq(earlier.station, station)
                && (station.of_loop.is_none() || now.depth == earlier.moment.depth)
                && earlier.changed.is_empty()
                && values.clone().eq(earlier.values.iter().copied())
        };
        if self.earlier.as_ref().is_some_and(is_the_same) {
            self.repeats_at = Some(station.of_loop.as_ref().map(|of_loop| of_loop.1));
            return true;
        }
        self.visits += 1;
        if self.visits > self.deadline {
            (self.earlier, self.deadline) = (None, self.visits + self.visits / 2);
        }
        if self.earlier.is_none() {
            self.earlier = Some(Earlier {
                moment: now,
                station,
                objects: memory.count(),
                values: values.collect(),
                changed: FxHashMap::default(),
            });
        }
        false
    }

    fn returns_to(&mut self, depth: usize) {
        self.earlier.take_if(|earlier| depth < earlier.moment.depth);
    }

    /// A new object does not count: if all old words are as they were, none points to it.
    fn stores(&mut self, word: (u32, usize), old: Value, new: Value) {
        if let Some(Earlier { changed, .. }) = self.earlier.as_mut().filter(|earlier| word.0 < earlier.objects)
            && *changed.entry(word).or_insert(old) == new
        {
            changed.remove(&word);
        }
    }

    fn ends(&mut self, calls: Vec<Span>) {
        self.calls = calls;
    }
}
