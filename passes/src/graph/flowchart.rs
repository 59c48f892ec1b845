//! The book's control-flow graph (sections 2.5 and 8.1) of a function as lowered.
//!
//! A node is a run of instructions within one block. A statement of the book's language is one node,
//! with two more for each call. One with control flow inside, such as `a && b` or `for`, has a node
//! for each part. Blocks that only jump are no nodes.

use super::Cfg;
use crate::ir::{Block, Check, Function, Instruction, Location, Op, Var};
use crate::lattice::Set;
use cranelift_entity::SecondaryMap;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Entry,
    /// The `var` statement of this number.
    Declaration(usize),
    Statement,
    /// The `assert` that control sensitivity puts on the edge from the node's block to this one.
    Assumption(Block),
    /// Has no instructions. Its after-call node is the next.
    Call,
    /// Evaluates the arguments, and ends with the call.
    AfterCall,
    Exit,
}

#[derive(Clone, Debug)]
pub struct Vertex {
    pub role: Role,
    pub block: Block,
    pub range: Range<usize>,
    /// The temporaries that hold a value for a later node.
    pub held: Vec<Var>,
    /// The temporaries whose last use lies behind when this node ends.
    pub spent: Vec<Var>,
}

impl Vertex {
    pub fn instructions<'f>(
        &self,
        function: &'f Function,
    ) -> impl DoubleEndedIterator<Item = (Location, &'f Op)> + use<'f> {
        let block: Block = self.block;
        self.range.clone().map(move |index| Location { block, index }).map(|at| (at, &function[at].op))
    }

    /// The place of the last instruction, which for an after-call node is the call.
    pub fn last(&self) -> Location {
        Location { block: self.block, index: self.range.end - 1 }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// Whether the condition of a branch holds on this edge.
    pub outcome: Option<bool>,
}

/// What the IR does not tell about a function's source.
pub struct Outline<'a> {
    /// Where in the first block each `var` statement starts.
    pub declarations: &'a [usize],
    /// Whether a block starts a statement, which is a node even if it does nothing.
    pub is_statement: &'a dyn Fn(Block) -> bool,
    /// Whether the edges of branches get their [assumptions](Role::Assumption).
    pub assumptions: bool,
}

/// The nodes are in the order of the text, except that those that nothing leads to come last. The
/// first is the entry and the last the exit.
#[derive(Default)]
pub struct Flowchart {
    pub nodes: Vec<Vertex>,
    pub edges: Vec<Edge>,
    /// The node at which each block starts, or to which it jumps.
    pub first: SecondaryMap<Block, usize>,
    /// The node with which each block ends.
    pub last: SecondaryMap<Block, usize>,
}

/// An edge between blocks, whose node at the far end may not be known yet.
struct Departure {
    block: Block,
    target: Block,
    outcome: Option<bool>,
    is_assumed: bool,
}

impl Flowchart {
    /// `live_at_end` gives the variables that are live at the end of a block.
    pub fn new(function: &Function, cfg: &Cfg, outline: &Outline, live_at_end: impl Fn(Block) -> Set<Var>) -> Self {
        let mut chart = Self::default();
        let unreached = function.blocks.keys().filter(|&block| !cfg.is_reachable(block));
        let order = cfg.order.iter().copied().chain(unreached);
        let mut is_placed: SecondaryMap<Block, bool> = SecondaryMap::new();
        let mut waiting: SecondaryMap<Block, Vec<usize>> = SecondaryMap::new();
        let mut departures: Vec<Departure> = Vec::new();
        let mut returns: Option<Block> = None;
        for block in order.filter(|&block| landing(function, outline, block) == block) {
            let arrivals: Vec<(usize, Option<bool>)> =
                waiting[block].iter().map(|&number| chart.depart(&departures[number])).collect();
            chart.first[block] = chart.nodes.len();
            is_placed[block] = true;
            let is_silent_return: bool = is_return(function, block) && !has_return_statement(function, block);
            if !is_silent_return {
                chart.add_block(function, outline, block);
            }
            returns = returns.or(is_return(function, block).then_some(block));
            let to: usize = if is_silent_return { EXIT } else { chart.first[block] };
            chart.edges.extend(arrivals.into_iter().map(|(from, outcome)| Edge { from, to, outcome }));

            for departure in departures_of(function, outline, block) {
                let target: Block = landing(function, outline, departure.target);
                if is_placed[target] {
                    let (from, outcome) = chart.depart(&departure);
                    let is_exit: bool = is_return(function, target) && !has_return_statement(function, target);
                    chart.edges.push(Edge { from, to: if is_exit { EXIT } else { chart.first[target] }, outcome });
                } else {
                    waiting[target].push(departures.len());
                    departures.push(departure);
                }
            }
        }
        chart.add_exit(function, returns.expect("a function as lowered has one return"));
        for block in function.blocks.keys() {
            chart.first[block] = chart.first[landing(function, outline, block)];
        }
        chart.find_temporaries(function, live_at_end);
        chart
    }

    pub fn exit(&self) -> usize {
        self.nodes.len() - 1
    }

    fn add(&mut self, role: Role, block: Block, range: Range<usize>) -> usize {
        self.nodes.push(Vertex { role, block, range, held: Vec::new(), spent: Vec::new() });
        self.nodes.len() - 1
    }

    /// The node from which an edge goes on, with the edge's label.
    fn depart(&mut self, departure: &Departure) -> (usize, Option<bool>) {
        let (from, outcome): (usize, Option<bool>) = (self.last[departure.block], departure.outcome);
        if !departure.is_assumed {
            return (from, outcome);
        }
        let end: usize = self.nodes[from].range.end;
        let to: usize = self.add(Role::Assumption(departure.target), departure.block, end..end);
        self.edges.push(Edge { from, to, outcome });
        (to, None)
    }

    fn add_block(&mut self, function: &Function, outline: &Outline, block: Block) {
        let instructions: &[Instruction] = &function.blocks[block].instructions;
        let first: usize = self.nodes.len();
        if block == Block::ENTRY {
            let roles = [Role::Entry].into_iter().chain((0..).map(Role::Declaration));
            let ends = outline.declarations.iter().copied().chain([instructions.len()]);
            roles.zip(ends).fold(0, |start, (role, end)| {
                self.add(role, block, start..end);
                end
            });
        } else {
            let mut start: usize = 0;
            for (index, Instruction { op, .. }) in instructions.iter().enumerate() {
                if matches!(op, Op::Call { .. }) && !op.calls_unknown() {
                    self.add(Role::Call, block, start..start);
                    self.add(Role::AfterCall, block, start..index + 1);
                    start = index + 1;
                }
            }
            if start == 0 || !matches!(instructions[start].op, Op::Jump(_)) {
                self.add(Role::Statement, block, start..instructions.len());
            }
        }
        self.last[block] = self.nodes.len() - 1;
        self.edges.extend((first..self.last[block]).map(|from| Edge { from, to: from + 1, outcome: None }));
    }

    /// The `return` that a fragment lacks is part of the exit.
    fn add_exit(&mut self, function: &Function, block: Block) {
        let end: usize = function.blocks[block].instructions.len();
        let is_written: bool = has_return_statement(function, block);
        let exit: usize = self.add(Role::Exit, block, if is_written { end..end } else { 0..end });
        if is_written {
            self.edges.push(Edge { from: self.last[block], to: exit, outcome: None });
        } else {
            (self.first[block], self.last[block]) = (exit, exit);
        }
        self.edges.iter_mut().filter(|edge| edge.to == EXIT).for_each(|edge| edge.to = exit);
        // An edge to the true side goes before one to the false side.
        self.edges.sort_by_key(|edge| (edge.from, edge.outcome == Some(false)));
    }

    fn find_temporaries(&mut self, function: &Function, live_at_end: impl Fn(Block) -> Set<Var>) {
        let temporaries: Set<Var> = function.vars.keys().filter(|&var| function.vars[var].name().is_none()).collect();
        for node in &mut self.nodes {
            let mut live: Set<Var> = live_at_end(node.block).intersection(&temporaries);
            for Instruction { op, .. } in function.blocks[node.block].instructions[node.range.end..].iter().rev() {
                op.defs().iter().for_each(|&var| live.remove(var));
                live.extend(op.uses().into_iter().filter(|&var| temporaries.contains(var)));
            }
            node.held = live.iter().collect();
            let defined = node.instructions(function).flat_map(|(_, op)| op.defs().iter().copied());
            node.spent = defined.filter(|&var| temporaries.contains(var)).collect();
        }
        // An assumption looks at the operands of its branch once more.
        for &Edge { from, to, .. } in &self.edges {
            if let Role::Assumption(_) = self.nodes[to].role {
                let Vertex { block, held, .. } = &mut self.nodes[from];
                held.extend(
                    function.blocks[*block].terminator().op.uses().into_iter().filter(|&var| temporaries.contains(var)),
                );
                held.sort_unstable();
                held.dedup();
            }
        }
        for &Edge { from, to, .. } in &self.edges {
            let arriving: Vec<Var> = self.nodes[from].held.clone();
            self.nodes[to].spent.extend(arriving);
        }
        for Vertex { held, spent, .. } in &mut self.nodes {
            spent.retain(|var| held.binary_search(var).is_err());
            spent.sort_unstable();
            spent.dedup();
        }
    }
}

/// Stands for the exit until its number is known.
const EXIT: usize = usize::MAX;

fn is_return(function: &Function, block: Block) -> bool {
    matches!(function.blocks[block].terminator().op, Op::Return(_))
}

/// A `return` that the source lacks has an empty span.
fn has_return_statement(function: &Function, block: Block) -> bool {
    !function.blocks[block].terminator().span.range().is_empty()
}

/// The first block on the way from `block` that is a node.
fn landing(function: &Function, outline: &Outline, mut block: Block) -> Block {
    while let [Instruction { op: Op::Jump(next), .. }] = function.blocks[block].instructions[..]
        && block != Block::ENTRY
        && !(outline.is_statement)(block)
    {
        block = next;
    }
    block
}

fn departures_of(function: &Function, outline: &Outline, block: Block) -> Vec<Departure> {
    let op: &Op = &function.blocks[block].terminator().op;
    let departure = |(position, target): (usize, Block)| {
        let condition = op.condition_towards(target);
        // The source may have this `assert` already.
        let next: &Op = &function.blocks[landing(function, outline, target)].instructions[0].op;
        let is_new: bool = condition.is_some_and(|condition| *next != Op::Check(Check::Assertion, condition));
        let outcome: Option<bool> = condition.map(|_| position == 0);
        Departure { block, target, outcome, is_assumed: outline.assumptions && is_new }
    };
    op.targets().into_iter().enumerate().map(departure).collect()
}
