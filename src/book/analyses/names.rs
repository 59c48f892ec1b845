//! Names for the working: short like the book's, but never the same for two things that differ.

use crate::front::Study;
use crate::front::lower::FunctionMap;
use crate::front::source::{Source, Span};
use crate::front::syntax;
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use tipc_passes::analysis::pointers::{Cell, Constraints, Site};
use tipc_passes::ir::{Block, FuncId, Function, Op, Operand, Origin, Var, Variable};
use tipc_passes::solver::cubic::Node;

/// Hands out names. Two things share one only if they have the same text and are of one class.
pub struct Namer<'a, C> {
    source: &'a Source,
    taken: FxHashMap<String, Option<C>>,
}

impl<'a, C: PartialEq> Namer<'a, C> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, taken: FxHashMap::default() }
    }

    /// The text itself if that is free; otherwise with its position, and then with primes.
    pub fn name(&mut self, text: String, span: Span, class: Option<C>) -> String {
        let placed = format!("{text}@{}", self.source.position(span));
        let mut candidates = [text].into_iter().chain((0..).map(|primes| placed.clone() + &"'".repeat(primes)));
        let fits = |name: &String| self.taken.get(name).is_none_or(|known| known.is_some() && *known == class);
        let name: String = candidates.find(fits).expect("there is no end of primes");
        self.taken.insert(name.clone(), class);
        name
    }
}

pub fn compact(study: &Study, span: Span) -> String {
    syntax::compact(study.source.slice(span))
}

/// A temporary, by what it holds.
fn held(study: &Study, variable: &Variable) -> String {
    match variable.origin {
        Origin::Length => format!("#{}", compact(study, variable.span)),
        Origin::Internal => "index".into(),
        _ => compact(study, variable.span),
    }
}

/// The names of a function's variables, and then of its results. A temporary is `⟨what it holds⟩`.
pub fn slot_names(study: &Study, function: &Function) -> Vec<String> {
    let mut namer: Namer<()> = Namer::new(study.source);
    let text = |variable: &Variable| variable.name().map_or_else(|| held(study, variable), String::from);
    let mut names: Vec<String> = Vec::new();
    let mut temporaries: Namer<()> = Namer::new(study.source);
    for variable in function.vars.values() {
        names.push(match variable.name() {
            Some(_) => namer.name(text(variable), variable.span, None),
            None => format!("⟨{}⟩", temporaries.name(text(variable), variable.span, None)),
        });
    }
    names.extend(result_names(function).into_iter().map(|name| namer.name(name, function.span, None)));
    names
}

/// `result`, or a name for each word of a record.
fn result_names(function: &Function) -> Vec<String> {
    match function.results.len() {
        1 => vec!["result".into()],
        count => (1..=count).map(|word| format!("result.{word}")).collect(),
    }
}

/// How the source's own names are written: with their function's, where the program declares one twice.
pub struct Qualifier<'a>(FxHashMap<&'a str, usize>);

impl<'a> Qualifier<'a> {
    pub fn new(ast: &'a syntax::ast::Ast) -> Self {
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        let declared = ast.functions.values().flat_map(|function| function.locals.iter().chain([&function.name]));
        declared.for_each(|ident| *counts.entry(&ident.name).or_default() += 1);
        Self(counts)
    }

    /// `name` may go on with fields.
    pub fn variable(&self, function: &str, name: &str) -> String {
        let root: &str = name.split('.').next().unwrap_or(name);
        if self.0.get(root).is_some_and(|&count| count > 1) { format!("{function}.{name}") } else { name.into() }
    }
}

/// A name for each node of the pointer analyses. Cells are `x` and `alloc-1`, and their further words `alloc-1+1`.
///
/// With `class`, a temporary is named by its expression alone, and shares that name within its class.
pub fn node_names<C: PartialEq>(
    study: &Study,
    constraints: &Constraints,
    mut class: Option<&mut dyn FnMut(Node) -> C>,
) -> SecondaryMap<Node, String> {
    let (program, qualifier) = (constraints.program, Qualifier::new(&study.checked.typed.ast));
    let is_bare: bool = class.is_some();
    let mut namer: Namer<C> = Namer::new(study.source);
    let mut names: SecondaryMap<Node, String> = SecondaryMap::new();
    // Things that can be pointed to are of no class, since they have to stay apart.
    let mut name = |node: Node, text: String, span: Span, is_target: bool| {
        namer.name(text, span, class.as_mut().filter(|_| !is_target).map(|class| class(node)))
    };

    let sites: Vec<Span> = allocation_sites(constraints);
    for cell in &constraints.cells {
        let function: &Function = &program.functions[cell.function];
        let (text, span): (String, Span) = match cell.site {
            Site::Heap(at) => {
                (format!("alloc-{}", sites.partition_point(|&site| site <= function[at].span)), function[at].span)
            }
            Site::Variable(var) => (
                qualifier.variable(&function.name, function.vars[var].root_name().unwrap_or_default()),
                function.vars[var].span,
            ),
        };
        let first: String = name(cell.first, text, span, true);
        cell.words()
            .zip(0..)
            .skip(1)
            .for_each(|(word, offset)| names[word] = name(word, format!("{first}+{offset}"), span, true));
        names[cell.first] = first;
    }
    for id in study.functions() {
        let function: &Function = &program.functions[id];
        names[Node::new(id.index())] = name(Node::new(id.index()), function.name.to_string(), function.span, true);
    }

    // The source's variables get the first choice of names.
    for wants_named in [true, false] {
        for id in study.functions() {
            let function: &Function = &program.functions[id];
            for (var, variable) in function.vars.iter().filter(|(_, variable)| variable.name().is_some() == wants_named)
            {
                let text: String = match variable.name() {
                    Some(own) => qualifier.variable(&function.name, own),
                    None if is_bare => held(study, variable),
                    None => format!("⟨{}⟩", held(study, variable)),
                };
                let node: Node = constraints.var(id, var);
                if names[node].is_empty() {
                    names[node] = name(node, text, variable.span, false);
                }
            }
        }
    }
    for id in program.functions.keys() {
        let (values, span): (&[Operand], Span) = returned(&program.functions[id]);
        for (result, &value) in constraints.results(id).zip(values) {
            // A result is only ever given the one value, so it can go by that value's name.
            names[result] = match (value, constraints.operand(id, value)) {
                (_, Some(node)) if is_bare && constraints.is_untyped => names[node].clone(),
                (Operand::Int(number), _) if is_bare => name(result, number.to_string(), span, false),
                _ => name(result, format!("result of {}", program.functions[id].name), span, false),
            };
        }
    }
    names[Node::new(constraints.node_count)] =
        name(Node::new(constraints.node_count), "memory".into(), Span::default(), true);
    names
}

fn returned(function: &Function) -> (&[Operand], Span) {
    let mut ends = function.blocks.values().map(|block| block.terminator());
    ends.find_map(|end| if let Op::Return(values) = &end.op { Some((&values[..], end.span)) } else { None })
        .unwrap_or_default()
}

/// The variables of a function that a fragment does not declare.
pub fn undeclared(study: &Study, id: FuncId) -> impl Iterator<Item = Var> {
    let entry = &study.program.functions[id].blocks[Block::ENTRY].instructions;
    let declared_from: usize = study.map(id).declarations.first().copied().unwrap_or(entry.len());
    entry[..declared_from].iter().flat_map(|instruction| instruction.op.defs()).copied()
}

/// For the listing: a statement's text, and also its position if another has the same text.
pub fn statement_names(study: &Study, map: &FunctionMap) -> Vec<String> {
    let texts: Vec<String> = map.points.iter().map(|point| study.text(point.span)).collect();
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    texts.iter().for_each(|text| *counts.entry(text).or_default() += 1);
    let name = |(point, text): (usize, &String)| match counts[&**text] {
        1 => text.clone(),
        _ => format!("{text} @{}", study.source.position(map.points[point].span)),
    };
    texts.iter().enumerate().map(name).collect()
}

/// How the working writes each name that JSON gives to a variable, as `main.x`, or to a cell, as `alloc@3:7`.
pub fn spellings_of_cells(study: &Study) -> Vec<(String, String)> {
    let (constraints, qualifier) = (study.andersen.constraints, Qualifier::new(study.ast()));
    let sites: Vec<Span> = allocation_sites(constraints);
    let of_cell = |cell: &Cell| {
        let Site::Heap(at) = cell.site else { return None };
        let span: Span = study.program.functions[cell.function][at].span;
        Some((study.cell_name(study.program, cell), format!("alloc-{}", sites.partition_point(|&site| site <= span))))
    };
    let variables = study
        .ast()
        .functions
        .values()
        .flat_map(|function| function.locals.iter().map(|local| (&function.name.name, &local.name)));
    let of_variables =
        variables.map(|(function, name)| (format!("{function}.{name}"), qualifier.variable(function, name)));
    constraints.cells.iter().filter_map(of_cell).chain(of_variables).collect()
}

/// In the order of the source.
fn allocation_sites(constraints: &Constraints) -> Vec<Span> {
    let span = |cell: &Cell| {
        if let Site::Heap(at) = cell.site { Some(constraints.program.functions[cell.function][at].span) } else { None }
    };
    let mut sites: Vec<Span> = constraints.cells.iter().filter_map(span).collect();
    sites.sort_unstable();
    sites.dedup();
    sites
}
