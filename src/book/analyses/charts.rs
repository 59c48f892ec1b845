//! The book's control-flow graph of each function, and what its nodes are called.

use crate::front::Study;
use crate::front::lower::{Exit, FunctionMap, Point};
use crate::front::source::Span;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::live::Live;
use tipc_passes::graph::{Edge, Flowchart, Outline, Role, Supergraph, Vertex};
use tipc_passes::ir::{Block, FuncId, Function, Instruction, Op};

pub struct Charts(pub PrimaryMap<FuncId, Flowchart>);

/// The name of a node: some words, then a piece of the source, then perhaps more.
pub struct Label {
    pub prefix: String,
    pub span: Span,
    pub suffix: &'static str,
    /// Whether the text at `span` is part of the name, and not only its position.
    pub quotes: bool,
    /// The label of a WHILE program's block.
    pub number: Option<u32>,
}

impl Label {
    fn quoting(prefix: &str, span: Span) -> Self {
        Self { prefix: prefix.into(), span, suffix: "", quotes: true, number: None }
    }

    pub fn text(&self, quote: impl Fn(Span) -> String) -> String {
        match self.number {
            Some(number) => format!("[{}]{number}", quote(self.span)),
            None => {
                format!("{}{}{}", self.prefix, if self.quotes { quote(self.span) } else { String::new() }, self.suffix)
            }
        }
    }
}

impl Charts {
    /// With `assumptions`, each branch is followed by the `assert` statements of section 7.1.
    pub fn new(study: &Study, assumptions: bool) -> Self {
        let chart = |subject: &Subject| {
            let (map, liveness) = (study.map(subject.id), subject.solve(Live::new(*subject)));
            let is_statement = |block: Block| map.starts[block].is_some();
            let outline = Outline { declarations: &map.declarations, is_statement: &is_statement, assumptions };
            Flowchart::new(subject.function, subject.cfg, &outline, |block| {
                liveness.at_end(block).cloned().unwrap_or_default()
            })
        };
        Self(study.subjects.values().map(chart).collect())
    }

    /// All functions, glued together. Without a `main`, each may be called from outside.
    pub fn supergraph(&self, study: &Study) -> Supergraph<'_> {
        let roots: Vec<FuncId> = study.program.main.map_or_else(|| study.functions(), |main| vec![main]);
        Supergraph::new(&self.0, study.functions(), roots, |caller, at| study.targets(caller, at))
    }

    pub fn labels(&self, study: &Study, id: FuncId) -> Vec<Label> {
        let (function, map): (&Function, &FunctionMap) = (&study.program.functions[id], study.map(id));
        let parts: SecondaryMap<Block, Option<(&str, Span)>> =
            map.parts.iter().map(|&(block, word, span)| (block, Some((word, span)))).collect();
        let end = |word: &str| {
            let prefix: String =
                if study.program.functions.len() == 1 { word.into() } else { format!("{word} {}", function.name) };
            Label { prefix, span: function.span, suffix: "", quotes: false, number: None }
        };
        let label = |(number, vertex): (usize, &Vertex)| {
            let point: Option<&Point> =
                map.owners[vertex.block].or(map.starts[vertex.block]).map(|point| &map.points[point]);
            let last: &Instruction = function.blocks[vertex.block].terminator();
            // The last node of a block goes by what the block does.
            let of_block = || match (parts[vertex.block], point) {
                (Some((word, span)), _) => Label::quoting(&format!("{word} "), span),
                (_, Some(point)) if is_whole_test(point, vertex.block, &last.op) => Label::quoting("", point.span),
                (_, Some(point)) if !matches!(last.op, Op::Branch { .. }) => Label::quoting("", point.span),
                _ => Label::quoting("", last.span),
            };
            match vertex.role {
                Role::Entry => end("entry"),
                Role::Exit => end("exit"),
                Role::Declaration(number) => Label::quoting("", study.syntax(id).declarations[number].0),
                Role::Statement => Label { number: study.ast().labels.get(&of_block().span).copied(), ..of_block() },
                Role::Call => Label::quoting("call ", function[self.0[id].nodes[number + 1].last()].span),
                Role::AfterCall if self.0[id].last[vertex.block] == number => {
                    Label::quoting("after-call ", of_block().span)
                }
                Role::AfterCall => Label::quoting("after-call ", function[vertex.last()].span),
                Role::Assumption(target) => assumption(study, last.span, last.op.targets()[0] == target),
            }
        };
        self.0[id].nodes.iter().enumerate().map(label).collect()
    }

    /// `true` or `false` for an edge of a condition, as the condition is written.
    pub fn outcome(&self, study: &Study, id: FuncId, edge: &Edge) -> Option<bool> {
        let block: Block = self.0[id].nodes[edge.from].block;
        let (map, op): (&FunctionMap, &Op) =
            (study.map(id), &study.program.functions[id].blocks[block].terminator().op);
        let whole: Option<&Point> =
            map.owners[block].map(|point| &map.points[point]).filter(|point| is_whole_test(point, block, op));
        // `!x` is lowered as `x`, with the two sides exchanged.
        let is_negated =
            |point: &Point| matches!(point.exit, Exit::Test { otherwise, .. } if op.targets()[0] == otherwise);
        edge.outcome.map(|holds| holds != whole.is_some_and(is_negated))
    }
}

/// Whether a block's branch is all of a condition.
fn is_whole_test(point: &Point, block: Block, op: &Op) -> bool {
    let Exit::Test { then, otherwise } = point.exit else { return false };
    point.start == block
        && op.targets().len() == 2
        && op.targets().iter().all(|target| [then, otherwise].contains(target))
}

fn assumption(study: &Study, span: Span, holds: bool) -> Label {
    let is_word: bool = study.source.slice(span).chars().all(unicode_ident::is_xid_continue);
    let (prefix, suffix): (&str, &str) = match (holds, is_word) {
        (true, _) => ("assert(", ")"),
        (false, true) => ("assert(!", ")"),
        (false, false) => ("assert(!(", "))"),
    };
    Label { suffix, ..Label::quoting(prefix, span) }
}
