//! Which summaries get relations: those that the [`Ties`] of the whole program lead to from an open check.

use super::intervals::Intervals;
use super::outline::{Outline, Topic};
use super::symbols::{self, Symbol};
use crate::analysis::Subject;
use crate::analysis::ranges::{Flow, Focus, Node, Ties, variables_of_question, worth_relating};
use crate::ir::{FuncId, Location, Op, Operand, Var};
use crate::lattice::Set;
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// Every state may have to carry all symbols.
const MOST_SYMBOLS: usize = 12;

pub struct Plan {
    pub symbols: Vec<Symbol>,
    /// The summaries that get relations, each with the positions of the values that take part.
    pub wanted: BTreeMap<Topic, Vec<usize>>,
    /// The functions that read or write those.
    pub focuses: BTreeMap<FuncId, Focus>,
}

/// One of the values that a summary is about, by its position.
type Value = (Topic, usize);

/// The ties of all functions and summaries.
struct Web<'a> {
    outline: &'a Outline<'a>,
    ties: Ties,
    /// The first node of each function that is called.
    firsts: BTreeMap<FuncId, Node>,
    values: FxHashMap<Value, Node>,
}

impl Plan {
    pub fn new(
        outline: &Outline,
        subjects: &PrimaryMap<FuncId, Subject>,
        intervals: &Intervals,
        asked: &[(FuncId, Var)],
    ) -> Self {
        let mut ties = Ties::default();
        let called = subjects.iter().filter(|&(id, _)| intervals.is_called(id));
        let firsts: BTreeMap<FuncId, Node> = called.map(|(id, &subject)| (id, ties.add_function(subject))).collect();
        let mut web = Web { outline, ties, firsts, values: FxHashMap::default() };
        web.add_summaries();

        let mut seeds: Vec<Node> = asked.iter().filter_map(|&(id, var)| Some(web.firsts.get(&id)?.plus(var))).collect();
        for (&id, first) in &web.firsts {
            let open = worth_relating(subjects[id], &intervals.open[id])
                .into_iter()
                .flat_map(|at| variables_of_question(subjects[id], at));
            seeds.extend(open.map(|var| first.plus(var)));
        }
        let pack: Set<Node> = web.ties.pack(seeds);
        let symbols: Vec<Symbol> = web.symbols(&pack);
        let wanted: BTreeMap<Topic, Vec<usize>> = web.wanted(&pack, !symbols.is_empty());

        let mut involved: BTreeSet<FuncId> = asked.iter().map(|pair| pair.0).collect();
        involved.extend(
            outline.readers().into_iter().filter(|entry| wanted.contains_key(&entry.0)).flat_map(|entry| entry.1),
        );
        web.each_instruction(|id, at, op| {
            outline.writes(id, at, op, |topic, _| involved.extend(wanted.contains_key(&topic).then_some(id)))
        });
        let focus = |(&id, &first): (&FuncId, &Node)| {
            // A length that equals a symbol can then be read from a variable that does.
            let sizes = symbols.iter().filter(|symbol| symbol.function == id).map(|symbol| symbol.var);
            let params = subjects[id].function.params.iter().copied().filter(|_| !symbols.is_empty());
            let pinned = sizes.chain(params).chain(asked.iter().filter(|pair| pair.0 == id).map(|pair| pair.1));
            (id, Focus::of_pack(subjects[id], &pack, first, pinned.collect()))
        };
        let focuses = web.firsts.iter().filter(|entry| involved.contains(entry.0)).map(focus).collect();
        Self { symbols, wanted, focuses }
    }
}

impl Web<'_> {
    fn each_instruction(&self, mut visit: impl FnMut(FuncId, Location, &Op)) {
        for &id in self.firsts.keys() {
            self.outline.program.functions[id]
                .instructions()
                .for_each(|(at, instruction)| visit(id, at, &instruction.op));
        }
    }

    fn node(&self, id: FuncId, operand: Operand) -> Option<Node> {
        let is_numeric: bool = self.outline.program.functions[id].kind(operand).is_numeric();
        operand.var().filter(|_| is_numeric).map(|var| self.firsts[&id].plus(var))
    }

    /// Gives each value of each summary a node, between those that write it and those that read it.
    fn add_summaries(&mut self) {
        let [mut written, mut read]: [Vec<(Value, Node)>; 2] = Default::default();
        let numbered = |id: FuncId, topic: Topic, operands: &mut dyn Iterator<Item = Operand>| -> Vec<(Value, Node)> {
            let nodes =
                operands.enumerate().filter_map(|(position, each)| Some(((topic, position), self.node(id, each)?)));
            nodes.filter(|_| !self.outline.is_total(topic)).collect()
        };
        self.each_instruction(|id, at, op| {
            self.outline.writes(id, at, op, |topic, operands| {
                written.extend(numbered(id, topic, &mut operands.iter().copied()))
            });
            for topic in self.outline.reads(id, at, op).into_iter().flatten() {
                read.extend(numbered(id, topic, &mut op.defs().iter().map(|&dest| dest.into())));
            }
        });
        for &id in self.firsts.keys() {
            let params: &[Var] = &self.outline.program.functions[id].params;
            read.extend(numbered(id, Topic::Params(id), &mut params.iter().map(|&param| param.into())));
        }

        for (value, reader) in read {
            let node: Node = *self.values.entry(value).or_insert_with(|| self.ties.add_node());
            self.ties.add_flow(node, reader, Flow::Handed);
        }
        for (value, writer) in written {
            self.values.get(&value).inspect(|&&node| self.ties.add_flow(writer, node, Flow::Handed));
        }
    }

    /// The integers of a pack that are computed once, and become the lengths of arrays.
    fn symbols(&self, pack: &Set<Node>) -> Vec<Symbol> {
        let mut lengths: Vec<Node> = Vec::new();
        self.each_instruction(|id, _, op| {
            if let Op::NewArray { length, .. } = *op {
                lengths.extend(self.node(id, length));
            }
        });
        let sizes: Set<Node> = self.ties.origins(lengths).intersection(pack);
        let functions = self.firsts.iter().filter(|(id, _)| self.outline.runs_once.contains(**id));
        let symbols =
            functions.flat_map(|(&id, first)| symbols::of(self.outline, id, |var| sizes.contains(first.plus(var))));
        symbols.take(MOST_SYMBOLS).collect()
    }

    /// The summaries in a pack whose values have something to be related to.
    fn wanted(&self, pack: &Set<Node>, has_symbols: bool) -> BTreeMap<Topic, Vec<usize>> {
        let mut wanted: BTreeMap<Topic, Vec<usize>> = BTreeMap::new();
        for (&(topic, position), _) in self.values.iter().filter(|entry| pack.contains(*entry.1)) {
            wanted.entry(topic).or_default().push(position);
        }
        wanted.values_mut().for_each(|positions| positions.sort_unstable());

        // The results of a function are followed by its parameters.
        for (&id, function) in self.firsts.keys().map(|id| (id, &self.outline.program.functions[*id])) {
            let params: Vec<usize> = wanted.get(&Topic::Params(id)).cloned().unwrap_or_default();
            if let Some(positions) = wanted.get_mut(&Topic::Results(id)) {
                positions.extend(params.into_iter().map(|position| function.results.len() + position));
            }
        }
        wanted.retain(|&topic, positions| {
            topic != Topic::Params(self.outline.main) && (has_symbols || positions.len() > 1)
        });
        wanted
    }
}
