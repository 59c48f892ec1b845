//! Types as text. A type that contains itself is printed with `μ`, and a huge one is cut short.

use super::table::{Table, Term, Type};
use cranelift_entity::EntityRef;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

/// The most parts that are shown of one type.
pub const MESSAGE_LENGTH: usize = 24;
pub const LISTING_LENGTH: usize = 400;

pub type ShortNames = FxHashMap<Type, String>;

/// Recursive records that are printed alike get the same name: `Node`, `Node2` and so on.
pub(super) fn short_names(table: &Table) -> ShortNames {
    let classes = table.all().filter(|&of| table.representative(of) == of);
    let edges =
        classes.flat_map(|of| table.written(of).parts().into_iter().map(move |part| (of, table.representative(part))));
    let graph: DiGraph<(), ()> = DiGraph::from_edges(edges.map(|(whole, part)| (whole.as_u32(), part.as_u32())));
    let cycles = petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|group| group.len() > 1);
    let mut records: Vec<Type> = cycles.flatten().map(|node| Type::new(node.index())).collect();
    records.retain(|&of| matches!(table.written(of), Term::Record { .. }));
    records.sort_by_key(|&of| table.origin(of));

    let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
    let name = |of: Type| {
        let next: usize = numbers.len() + 1;
        match *numbers.entry(Printer::new(table, LISTING_LENGTH).show(of)).or_insert(next) {
            1 => (of, "Node".into()),
            number => (of, format!("Node{number}")),
        }
    };
    records.into_iter().map(name).collect()
}

/// Gives type variables the same names in all the types that it prints.
pub struct Printer<'a> {
    table: &'a Table,
    length: usize,
    variables: FxHashMap<Type, String>,
    /// The types being printed, and whether each has been met again within itself.
    path: Vec<(Type, bool)>,
    budget: usize,
    names: Option<&'a ShortNames>,
    /// The records that the last type has been shown with by name.
    named: Vec<Type>,
}

impl<'a> Printer<'a> {
    pub(super) fn new(table: &'a Table, length: usize) -> Self {
        Self {
            table,
            length,
            variables: FxHashMap::default(),
            path: Vec::new(),
            budget: 0,
            names: None,
            named: Vec::new(),
        }
    }

    pub fn with_names(self, names: &'a ShortNames) -> Self {
        Self { names: Some(names), ..self }
    }

    /// What the names in the last type stand for, such as `Node = {next: &Node}`.
    pub fn legend(&mut self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        while let Some(&record) = self.named.get(lines.len()).filter(|_| lines.len() < MESSAGE_LENGTH) {
            self.budget = self.length;
            lines.push(format!(
                "{} = {}",
                self.solved(record, false),
                self.compose(self.table.written(record), Self::solved)
            ));
        }
        lines
    }

    /// A solved type.
    pub fn show(&mut self, of: Type) -> String {
        (self.budget, self.named) = (self.length, Vec::new());
        self.solved(of, false)
    }

    fn variable(&mut self, of: Type) -> String {
        const LETTERS: [char; 8] = ['α', 'β', 'γ', 'δ', 'ε', 'ζ', 'η', 'θ'];
        let (letter, round): (char, usize) =
            (LETTERS[self.variables.len() % LETTERS.len()], self.variables.len() / LETTERS.len());
        self.variables
            .entry(of)
            .or_insert_with(|| if round == 0 { letter.into() } else { format!("{letter}{round}") })
            .clone()
    }

    /// `is_operand` says that the text stands beside `&` or `[]`, and may need parentheses.
    fn solved(&mut self, of: Type, is_operand: bool) -> String {
        let of: Type = self.table.representative(of);
        let term: &Term = self.table.written(of);
        if let Some(names) = self.names
            && let Some(name) = names.get(&of)
        {
            self.named.extend(self.named.iter().all(|other| names[other] != *name).then_some(of));
            return name.clone();
        }
        if let Some(outer) = self.path.iter_mut().find(|outer| outer.0 == of) {
            outer.1 = true;
            return self.variable(of);
        }
        if self.budget == 0 {
            return "...".into();
        }
        self.budget -= 1;
        if let Term::Unknown = term {
            return self.variable(of);
        }
        self.path.push((of, false));
        let body: String = self.compose(term, Self::solved);
        let is_recursive: bool = self.path.pop().is_some_and(|own| own.1);
        let text: String = if is_recursive { format!("μ{}.{body}", self.variable(of)) } else { body };
        if is_operand && (is_recursive || matches!(term, Term::Function { .. } | Term::Array(_))) {
            format!("({text})")
        } else {
            text
        }
    }

    fn compose(&mut self, term: &Term, mut part: impl FnMut(&mut Self, Type, bool) -> String) -> String {
        let mut list = |printer: &mut Self, items: &mut dyn Iterator<Item = (String, Type)>| {
            let mut shown: Vec<String> = Vec::new();
            for (prefix, of) in items {
                if printer.budget == 0 {
                    shown.push("...".into());
                    break;
                }
                shown.push(prefix + &part(printer, of, false));
            }
            shown.join(", ")
        };
        match term {
            Term::Unknown | Term::Int => "int".into(),
            Term::Pointer(target) => format!("&{}", part(self, *target, true)),
            Term::Array(element) => match part(self, *element, !matches!(self.table.term(*element), Term::Array(_))) {
                text if text.starts_with(['&', 'μ']) => format!("({text})[]"),
                text => format!("{text}[]"),
            },
            Term::Function { params, result } => {
                let params: String = list(self, &mut params.iter().map(|&param| (String::new(), param)));
                format!("({params}) -> {}", part(self, *result, false))
            }
            Term::Record { fields, is_open } => {
                let fields: String =
                    list(self, &mut fields.iter().map(|field| (format!("{}: ", field.name), field.of)));
                format!("{{{fields}{}}}", if *is_open { ", .." } else { "" })
            }
        }
    }
}
