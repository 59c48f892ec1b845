//! What the analysis needs to know of the program beforehand: its calls, its regions and its symbols.

use super::extent::Symbol;
use crate::analysis::pointers::PointsTo;
use crate::graph::Cfg;
use crate::ir::{
    Address, BinOp, BlockData, Expr, FuncId, Function, Instruction, Location, Op, Operand, Program, Region,
};
use crate::lattice::Set;
use crate::solver::cubic::Node;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// How many instructions may lie between the load and the store of a running total.
const NEARBY: usize = 16;

pub struct Outline<'a> {
    pub program: &'a Program,
    points_to: &'a PointsTo<'a>,
    pub cfgs: PrimaryMap<FuncId, Cfg>,
    /// The regions of the accesses that may reach each word.
    regions: SecondaryMap<Node, SmallVec<[Region; 1]>>,
    /// The instructions whose results are symbols. The first symbols are the parameters of `main`.
    symbols: FxHashMap<(FuncId, Location), Symbol>,
    /// The regions that hold running totals. They would only climb through every threshold, in one round for each.
    pub totals: Set<Region>,
    /// Whether `main` is never called, so that its parameters are symbols.
    pub main_runs_once: bool,
}

impl<'a> Outline<'a> {
    pub fn new(points_to: &'a PointsTo<'a>, main: FuncId) -> Self {
        let program: &Program = points_to.constraints.program;
        let mut regions: SecondaryMap<Node, SmallVec<[Region; 1]>> = SecondaryMap::new();
        let mut mentions: SecondaryMap<FuncId, usize> = SecondaryMap::new();
        for (id, function) in &program.functions {
            function.named_functions().into_iter().for_each(|named| mentions[named] += 1);
            for address in function.ops().filter_map(Op::access) {
                for word in points_to.words_at(id, address) {
                    if !regions[word].contains(&address.region) {
                        regions[word].push(address.region);
                    }
                }
            }
        }
        let cfgs: PrimaryMap<FuncId, Cfg> = program.functions.values().map(Cfg::new).collect();

        let main_runs_once: bool = mentions[main] == 0;
        let mut symbols: FxHashMap<(FuncId, Location), Symbol> = FxHashMap::default();
        let mut run_once: Vec<FuncId> = Vec::from_iter(main_runs_once.then_some(main));
        while let Some(id) = run_once.pop() {
            let function: &Function = &program.functions[id];
            for (at, instruction) in function.instructions().filter(|(at, _)| cfgs[id].depth(at.block) == 0) {
                run_once.extend(instruction.op.direct_callee().filter(|&callee| mentions[callee] == 1));
                if makes_a_new_integer(&instruction.op) {
                    symbols.insert((id, at), Symbol::new(program.functions[main].params.len() + symbols.len()));
                }
            }
        }
        let totals: Set<Region> =
            program.functions.values().flat_map(|function| function.blocks.values()).flat_map(totals).collect();
        Self { program, points_to, cfgs, regions, symbols, totals, main_runs_once }
    }

    pub fn symbol_at(&self, function: FuncId, at: Location) -> Option<Symbol> {
        self.symbols.get(&(function, at)).copied()
    }

    pub fn callees(&self, caller: FuncId, at: Location) -> SmallVec<[FuncId; 2]> {
        let direct: Option<FuncId> = self.program.functions[caller][at].op.direct_callee();
        direct.map_or_else(|| self.points_to.callees(caller, at).into(), |callee| smallvec![callee])
    }

    /// The regions that a word of the object made at a location is accessed in.
    pub fn regions_of(&self, function: FuncId, at: Location, word: usize) -> &[Region] {
        &self.regions[self.points_to.constraints.allocated_at(function, at).plus(word as u32)]
    }
}

/// Whether the result could not be told in terms of an earlier symbol.
fn makes_a_new_integer(op: &Op) -> bool {
    match *op {
        Op::Assign(
            _,
            Expr::Binary(BinOp::Add | BinOp::Sub, _, Operand::Int(_)) | Expr::Binary(BinOp::Compare(_), ..),
        ) => false,
        _ => matches!(op, Op::Assign(_, Expr::Binary(..)) | Op::Input(_)),
    }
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
