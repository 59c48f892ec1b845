//! Expressions as text, with the usual spaces and only the parentheses that are needed.

use super::ast::{Ast, ExprId, ExprKind, Infix, Prefix};
use super::lexer::plain;
use crate::front::stack::with_stack;

const LOOSEST: u16 = 0;
const PREFIX: u16 = 7;
const POSTFIX: u16 = 8;
/// What lies deeper is left out, so that printing each part of a long chain is not quadratic.
const DEEPEST: usize = 41;

impl Prefix {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Deref => "*",
            Self::Address => "&",
            Self::Length => "#",
            Self::Negate => "-",
            Self::Not => "!",
            Self::Alloc => "alloc ",
        }
    }
}

impl Infix {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Mul => "*",
            Self::Div => "/",
            Self::Rem => "%",
            Self::Add => "+",
            Self::Sub => "-",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::And => "&&",
            Self::Or => "||",
        }
    }
}

impl Ast {
    pub fn show(&self, id: ExprId) -> String {
        self.show_within(id, LOOSEST, DEEPEST)
    }

    /// [`Self::show_whole`] in a form that can follow a prefix operator.
    pub fn show_operand(&self, id: ExprId) -> String {
        self.show_within(id, PREFIX, usize::MAX)
    }

    /// [`Self::show`] with nothing left out.
    pub fn show_whole(&self, id: ExprId) -> String {
        self.show_within(id, LOOSEST, usize::MAX)
    }

    fn show_within(&self, id: ExprId, least_level: u16, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return "...".into() };
        let part = |id: ExprId, level: u16| with_stack(|| self.show_within(id, level, depth));
        let list = |ids: &[ExprId]| ids.iter().map(|&id| part(id, LOOSEST)).collect::<Vec<String>>().join(", ");
        let (text, level): (String, u16) = match self[id].kind {
            ExprKind::Int(value) => (value.to_string(), PREFIX),
            ExprKind::Name(ref name) => (name.to_string(), POSTFIX),
            ExprKind::Input => ("input".into(), POSTFIX),
            ExprKind::ZeroedCell => ("alloc".into(), LOOSEST),
            ExprKind::Null => ("null".into(), POSTFIX),
            ExprKind::Prefix(Prefix::Alloc, value) => (format!("alloc {}", part(value, LOOSEST)), LOOSEST),
            ExprKind::Prefix(operator, operand) => (format!("{}{}", operator.symbol(), part(operand, PREFIX)), PREFIX),
            ExprKind::Infix(operator, left, right) => (
                format!("{} {} {}", part(left, operator.level()), operator.symbol(), part(right, operator.level() + 1)),
                operator.level(),
            ),
            ExprKind::Conditional { test, then, otherwise } => (
                format!("{} ? {} : {}", part(test, LOOSEST + 1), part(then, LOOSEST), part(otherwise, LOOSEST)),
                LOOSEST,
            ),
            ExprKind::Call { callee, ref arguments } => {
                (format!("{}({})", part(callee, POSTFIX), list(arguments)), POSTFIX)
            }
            ExprKind::Field { record, ref field } => (format!("{}.{}", part(record, POSTFIX), field.name), POSTFIX),
            ExprKind::Index { array, index } => {
                (format!("{}[{}]", part(array, POSTFIX), part(index, LOOSEST)), POSTFIX)
            }
            ExprKind::Record(ref fields) => {
                let fields: Vec<String> =
                    fields.iter().map(|(field, value)| format!("{}: {}", field.name, part(*value, LOOSEST))).collect();
                (format!("{{{}}}", fields.join(", ")), POSTFIX)
            }
            ExprKind::Array(ref elements) => (format!("[{}]", list(elements)), POSTFIX),
            ExprKind::Repeat { length, element } => {
                (format!("[{} of {}]", part(length, LOOSEST), part(element, LOOSEST)), POSTFIX)
            }
        };
        if level < least_level { format!("({text})") } else { text }
    }
}

/// Source text as the book writes it in a constraint: without comments, and with spaces only beside words.
pub fn compact(text: &str) -> String {
    const SPACED: [&str; 11] = ["alloc", "and", "assert", "by", "error", "not", "of", "or", "output", "return", "var"];
    let is_in_word = |character: char| unicode_ident::is_xid_continue(character);
    let mut bare = String::new();
    let mut rest: &str = text;
    while let Some((start, end)) =
        [("//", "\n"), ("/*", "*/")].into_iter().filter_map(|(open, end)| Some((rest.find(open)?, end))).min()
    {
        bare.extend([&rest[..start], " "]);
        rest = rest[start + 2..].split_once(end).map_or("", |parts| parts.1);
    }
    bare += rest;

    plain(&bare).split_whitespace().fold(String::new(), |mut compacted, piece| {
        let before: &str = &compacted[compacted.trim_end_matches(is_in_word).len()..];
        let after: &str = &piece[..piece.len() - piece.trim_start_matches(is_in_word).len()];
        let is_spaced: bool = (!before.is_empty() && !after.is_empty())
            || SPACED.contains(&before)
            || (after != "alloc" && SPACED.contains(&after));
        compacted.extend([if is_spaced && !compacted.is_empty() { " " } else { "" }, piece]);
        compacted
    })
}
