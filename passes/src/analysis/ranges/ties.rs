//! Which variables may have to do with each other. It is a guess, on which only precision and cost depend.
//!
//! A variable is tied to those that it is computed from by a linear operator, to those that it is compared with,
//! and, if a loop changes it, to that loop's counters. A *pack* is all that the ties lead to from some variables.

use crate::analysis::Subject;
use crate::graph::Loop;
use crate::ir::{BinOp, Block, Condition, Expr, Kind, Op, Operand, Var};
use crate::lattice::Set;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;

/// A larger factor is part of a hash, and a larger modulus no stride.
const LARGEST_FACTOR: u64 = 1024;
const LARGEST_MODULUS: i64 = 16;
/// A pack takes in what is computed from its variables in so many operations, as `2 * i + j` is from `i`.
const FURTHEST: usize = 2;

/// A variable, or any other place that holds an integer or an array.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Node(u32);
entity_impl!(Node, "node");

impl Node {
    /// The node of a variable, where this is the first one of its function.
    pub fn plus(self, var: Var) -> Self {
        Self(self.0 + var.as_u32())
    }
}

/// How one node's value comes from another's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Copied,
    /// A constant is added.
    Offset,
    Computed,
    /// It is passed, returned, stored or loaded.
    Handed,
}

#[derive(Default)]
struct Links {
    sources: SmallVec<[(Node, Flow); 2]>,
    /// The variables that are computed from it, each with how far that leads astray.
    readers: SmallVec<[(Node, usize); 2]>,
    partners: SmallVec<[Node; 2]>,
}

/// The variables of one loop, without those of its inner loops.
#[derive(Default)]
struct Round {
    changed: Set<Node>,
    /// Those that decide whether it goes on.
    tested: Set<Node>,
    /// Those that decide any of its branches.
    guards: Set<Node>,
}

#[derive(Default)]
pub struct Ties {
    nodes: PrimaryMap<Node, Links>,
    /// The operands of conditions.
    tested: Vec<Node>,
}

impl Ties {
    pub fn add_node(&mut self) -> Node {
        self.nodes.push(Links::default())
    }

    pub fn add_flow(&mut self, from: Node, to: Node, flow: Flow) {
        self.nodes[to].sources.push((from, flow));
        self.nodes[from].readers.extend((flow != Flow::Handed).then_some((to, usize::from(flow == Flow::Computed))));
    }

    /// Adds the variables of a function, and returns the first node of those.
    pub fn add_function(&mut self, subject: Subject) -> Node {
        let (function, first) = (subject.function, self.nodes.next_key());
        function.vars.keys().for_each(|_| _ = self.add_node());
        let is_number = |var: &Var| function.vars[*var].kind().is_numeric();
        let node = |operand: Operand| operand.var().filter(is_number).map(|var| first.plus(var));

        let mut assignments: SecondaryMap<Var, usize> = SecondaryMap::new();
        function.params.iter().for_each(|&param| assignments[param] = 1);
        for op in function.ops() {
            op.defs().iter().for_each(|&dest| assignments[dest] += 1);
            for (source, flow) in sources(op) {
                if let Some((from, to)) = node(source).zip(node(op.defs()[0].into())) {
                    self.add_flow(from, to, flow);
                }
            }
            if let Some(condition) = condition(op).filter(|condition| function.kind(condition.left) == Kind::Int) {
                let [left, right] = [condition.left, condition.right].map(node);
                self.tested.extend(left.into_iter().chain(right));
                if let Some((left, right)) = left.zip(right) {
                    self.nodes[left].partners.push(right);
                    self.nodes[right].partners.push(left);
                }
            }
        }
        self.tie_to_counters(subject, first, |var| is_number(&var) && assignments[var] > 1);
        first
    }

    /// Counters that go in step need never meet in an instruction. So all that a loop changes is tied to what its
    /// tests count with, and more loosely to the counters that guard a branch in it.
    fn tie_to_counters(&mut self, Subject { function, cfg, .. }: Subject, first: Node, varies: impl Fn(Var) -> bool) {
        let mut loops: BTreeMap<Block, Round> = BTreeMap::new();
        for &block in cfg.order.iter().filter(|&&block| cfg.depth(block) > 0) {
            let of: &Loop = cfg.loop_around(block).expect("the block is in a loop");
            let round: &mut Round = loops.entry(of.header).or_default();
            let changed = function.instructions_in(block).flat_map(|(_, instruction)| instruction.op.defs());
            round.changed.extend(changed.filter(|&&var| varies(var)).map(|&var| first.plus(var)));
            let operands = function.blocks[block].terminator().op.uses().into_iter().map(|var| first.plus(var));
            let near = operands.flat_map(|node| self.nodes[node].sources.iter().map(|source| source.0).chain([node]));
            let deciding: Set<Node> = near.collect();
            if cfg.leaves(of, block) {
                round.tested = round.tested.union(&deciding);
            }
            round.guards = round.guards.union(&deciding);
        }

        for Round { changed, tested, guards } in loops.into_values() {
            let counters: Set<Node> = changed.iter().filter(|&node| self.is_counter(node)).collect();
            let (hub, counting): (Node, Set<Node>) = (self.add_node(), tested.intersection(&counters));
            changed.iter().for_each(|node| self.nodes[node].partners.push(hub));
            self.nodes[hub]
                .partners
                .extend(if counting.is_empty() { tested.intersection(&changed) } else { counting }.iter());
            self.nodes[hub].readers.extend(counters.intersection(&guards).iter().map(|counter| (counter, FURTHEST)));
        }
    }

    /// Whether a variable gets its own value plus a constant, at once or by way of a temporary.
    fn is_counter(&self, node: Node) -> bool {
        let is_stepped = |value: Node| self.nodes[value].sources.contains(&(node, Flow::Offset));
        is_stepped(node)
            || self.nodes[node].sources.iter().any(|&(source, flow)| flow == Flow::Copied && is_stepped(source))
    }

    fn closure<I: Iterator<Item = Node>>(&self, mut pending: Vec<Node>, next: impl Fn(Node) -> I) -> Set<Node> {
        let mut is_found: Vec<bool> = vec![false; self.nodes.len()];
        let mut found: Set<Node> = Set::default();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_found[node.index()], true) {
                found.insert(node);
                pending.extend(next(node));
            }
        }
        found
    }

    /// The nodes whose values get to one of these, changed by no more than a constant.
    pub fn origins(&self, ends: Vec<Node>) -> Set<Node> {
        let sources = |node: Node| self.nodes[node].sources.iter();
        self.closure(ends, |node| sources(node).filter(|source| source.1 != Flow::Computed).map(|source| source.0))
    }

    /// The pack of some nodes. It leaves out what no condition depends on, such as a sum of counters.
    pub fn pack(&self, seeds: Vec<Node>) -> Set<Node> {
        let sources = |node: Node| self.nodes[node].sources.iter().map(|source| source.0);
        let useful: Set<Node> = self.closure(self.tested.clone(), sources);
        let (mut pack, mut reached): (Set<Node>, [Vec<Node>; FURTHEST + 1]) = Default::default();
        reached[0] = seeds;
        for distance in 0..=FURTHEST {
            while let Some(node) = reached[distance].pop() {
                if pack.contains(node) {
                    continue;
                }
                pack.insert(node);
                reached[distance].extend(self.nodes[node].partners.iter().copied().chain(sources(node)));
                for &(reader, step) in self.nodes[node].readers.iter().filter(|reader| useful.contains(reader.0)) {
                    reached.get_mut(distance + step).into_iter().for_each(|further| further.push(reader));
                }
            }
        }
        pack
    }
}

pub(super) fn condition(op: &Op) -> Option<Condition> {
    match *op {
        Op::Check(_, condition) | Op::Branch { condition, .. } | Op::Assign(_, Expr::Select(condition, ..)) => {
            Some(condition)
        }
        Op::Assign(_, Expr::Binary(BinOp::Compare(comparison), left, right)) => {
            Some(Condition { comparison, left, right })
        }
        _ => None,
    }
}

/// The operands to which the result of an instruction may have a linear relation.
fn sources(op: &Op) -> SmallVec<[(Operand, Flow); 2]> {
    match *op {
        Op::Assign(_, Expr::Copy(source) | Expr::Length(source)) | Op::NewArray { length: source, .. } => {
            smallvec![(source, Flow::Copied)]
        }
        Op::Assign(_, Expr::Select(_, then, otherwise)) => {
            smallvec![(then, Flow::Computed), (otherwise, Flow::Computed)]
        }
        Op::Assign(_, Expr::Binary(operator, left, right)) => {
            let is_small = |factor: Operand| factor.int().is_some_and(|factor| factor.unsigned_abs() <= LARGEST_FACTOR);
            let related: &[Operand] = match operator {
                BinOp::Add | BinOp::Sub if right.int().is_some() => return smallvec![(left, Flow::Offset)],
                BinOp::Add | BinOp::Sub | BinOp::Compare(_) => &[left, right],
                BinOp::Mul if is_small(left) || is_small(right) || left == right => &[left, right],
                BinOp::Div | BinOp::DivUnsigned | BinOp::DivHalf => &[left],
                BinOp::Rem | BinOp::RemUnsigned | BinOp::RemHalf | BinOp::And => match right.int() {
                    Some(..=LARGEST_MODULUS) => &[left],
                    _ => &[right],
                },
                _ => &[],
            };
            related.iter().map(|&operand| (operand, Flow::Computed)).collect()
        }
        _ => SmallVec::new(),
    }
}
