//! Types as text. A type that contains itself is printed with `μ`, and a huge one is cut short.

use super::table::{Table, Term, Type};
use rustc_hash::FxHashMap;

/// The most parts that are shown of one type.
pub const MESSAGE_LENGTH: usize = 24;
pub const LISTING_LENGTH: usize = 400;

/// Gives type variables the same names in all the types that it prints.
pub struct Printer<'a> {
    table: &'a Table,
    length: usize,
    variables: FxHashMap<Type, String>,
    /// The types being printed, and whether each has been met again within itself.
    path: Vec<(Type, bool)>,
    budget: usize,
}

impl<'a> Printer<'a> {
    pub(super) fn new(table: &'a Table, length: usize) -> Self {
        Self { table, length, variables: FxHashMap::default(), path: Vec::new(), budget: 0 }
    }

    /// A solved type.
    pub fn show(&mut self, of: Type) -> String {
        self.budget = self.length;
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
