//! What both steps of the account know of the program beforehand: which instructions read and write which summaries.

use crate::analysis::Subject;
use crate::analysis::pointers::PointsTo;
use crate::graph::{CallGraph, Cfg};
use crate::ir::{
    Address, BinOp, BlockData, Expr, FuncId, Function, Instruction, Location, Op, Operand, Program, Region, Storage,
    Summaries,
};
use crate::lattice::Set;
use crate::solver::cubic::Node;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use smallvec::{SmallVec, smallvec};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// How many instructions may lie between the load and the store of a running total.
const NEARBY: usize = 16;

/// What a summary is about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Topic {
    Contents(Region),
    Params(FuncId),
    Results(FuncId),
}

pub struct Outline<'a> {
    pub program: &'a Program,
    pub main: FuncId,
    points_to: &'a PointsTo<'a>,
    pub cfgs: PrimaryMap<FuncId, Arc<Cfg>>,
    pub callers_first: Vec<FuncId>,
    /// The functions that no run calls twice.
    pub runs_once: Set<FuncId>,
    /// The regions of the accesses that may reach each word.
    regions: SecondaryMap<Node, SmallVec<[Region; 1]>>,
    totals: Set<Region>,
}

impl<'a> Outline<'a> {
    pub fn new(points_to: &'a PointsTo<'a>, main: FuncId) -> Self {
        let program: &Program = points_to.constraints.program;
        let mut regions: SecondaryMap<Node, SmallVec<[Region; 1]>> = SecondaryMap::new();
        for (id, function) in &program.functions {
            for address in function.ops().filter_map(Op::access) {
                for word in points_to.words_at(id, address) {
                    if !regions[word].contains(&address.region) {
                        regions[word].push(address.region);
                    }
                }
            }
        }
        let cfgs: PrimaryMap<FuncId, Arc<Cfg>> = program.functions.values().map(Cfg::new).collect();
        let blocks = program.functions.values().flat_map(|function| function.blocks.values());
        let calls = CallGraph::new(program, |id, at| callees(points_to, id, at).into_vec());
        Self {
            program,
            main,
            points_to,
            callers_first: calls.bottom_up().rev().collect(),
            runs_once: run_once(program, main, &cfgs),
            cfgs,
            regions,
            totals: blocks.flat_map(totals).collect(),
        }
    }

    pub fn subject<'s>(&'s self, id: FuncId, summaries: &'s Summaries) -> Subject<'s> {
        Subject::prepared(id, &self.program.functions[id], &self.cfgs[id], summaries)
    }

    /// Whether it is a region of running totals. Those would only climb through every threshold, in one round for each.
    pub fn is_total(&self, topic: Topic) -> bool {
        matches!(topic, Topic::Contents(region) if self.totals.contains(region))
    }

    /// For a load or a call, the summaries of which one describes its results.
    pub fn reads(&self, id: FuncId, at: Location, op: &Op) -> Option<SmallVec<[Topic; 2]>> {
        match op {
            Op::Assign(_, Expr::Load(address)) => Some(smallvec![Topic::Contents(address.region)]),
            Op::Call { .. } => Some(callees(self.points_to, id, at).into_iter().map(Topic::Results).collect()),
            _ => None,
        }
    }

    /// Shows `visit` what an instruction stores, passes or returns, with the summary that has to cover it.
    pub fn writes(&self, id: FuncId, at: Location, op: &Op, mut visit: impl FnMut(Topic, &[Operand])) {
        let mut initialise = |word: usize, value: Operand| {
            let word: Node = self.points_to.constraints.allocated_at(id, at).plus(word as u32);
            self.regions[word].iter().for_each(|&region| visit(Topic::Contents(region), &[value]));
        };
        match op {
            Op::Alloc { words, .. } => words.iter().enumerate().for_each(|(word, &value)| initialise(word, value)),
            Op::NewArray { storage: Storage::Table(table), .. } => {
                let elements = self.program.tables[*table].iter();
                elements.clone().min().into_iter().chain(elements.max()).for_each(|&end| initialise(0, end.into()));
            }
            Op::Store(address, value) => visit(Topic::Contents(address.region), &[*value]),
            Op::Call { arguments, .. } => {
                callees(self.points_to, id, at).into_iter().for_each(|callee| visit(Topic::Params(callee), arguments))
            }
            Op::Return(values) => visit(Topic::Results(id), values),
            _ => {}
        }
    }

    /// The functions whose solutions depend on each summary.
    pub fn readers(&self) -> BTreeMap<Topic, BTreeSet<FuncId>> {
        let mut readers: BTreeMap<Topic, BTreeSet<FuncId>> = BTreeMap::new();
        for (id, function) in &self.program.functions {
            let read = function.instructions().filter_map(|(at, instruction)| self.reads(id, at, &instruction.op));
            read.flatten()
                .chain([Topic::Params(id)])
                .for_each(|topic| _ = readers.entry(topic).or_default().insert(id));
        }
        readers
    }
}

fn callees(points_to: &PointsTo, caller: FuncId, at: Location) -> SmallVec<[FuncId; 2]> {
    let direct: Option<FuncId> = points_to.constraints.program.functions[caller][at].op.direct_callee();
    direct.map_or_else(|| points_to.callees(caller, at).into(), |callee| smallvec![callee])
}

/// `main`, unless something calls it, and what such a function calls outside of loops and nothing else mentions.
fn run_once(program: &Program, main: FuncId, cfgs: &PrimaryMap<FuncId, Arc<Cfg>>) -> Set<FuncId> {
    let mut mentions: SecondaryMap<FuncId, usize> = SecondaryMap::new();
    program.functions.values().flat_map(Function::named_functions).for_each(|named| mentions[named] += 1);
    let (mut found, mut pending): (Set<FuncId>, Vec<FuncId>) =
        (Set::default(), Vec::from_iter((mentions[main] == 0).then_some(main)));
    while let Some(id) = pending.pop() {
        found.insert(id);
        for (_, instruction) in program.functions[id].instructions().filter(|(at, _)| cfgs[id].depth(at.block) == 0) {
            pending.extend(instruction.op.direct_callee().filter(|&callee| mentions[callee] == 1));
        }
    }
    found
}

/// The regions of the words that a block loads, adds to and stores again, with no test of their value.
fn totals(block: &BlockData) -> Vec<Region> {
    let total = |window: &[Instruction]| match *window {
        [
            ..,
            Instruction { op: Op::Assign(sum, Expr::Binary(BinOp::Add, Operand::Var(old), _)), .. },
            Instruction { op: Op::Store(address, value), .. },
        ] => {
            let source: &Op = window[..window.len() - 2]
                .iter()
                .map(|each| &each.op)
                .rfind(|op| op.defs().contains(&old) || op.uses().contains(&old))?;
            let loaded: Option<&Address> = source.access().filter(|_| source.defs() == [old]);
            (value == sum.into() && loaded == Some(&address)).then_some(address.region)
        }
        _ => None,
    };
    (0..block.instructions.len())
        .filter_map(|end| total(&block.instructions[end.saturating_sub(NEARBY)..end]))
        .collect()
}
