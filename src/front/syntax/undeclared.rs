//! The error for a name that is not declared, and the ways to mend it.

use super::ast::{Ast, ExprId, ExprKind, Function};
use super::habits;
use super::token::KEYWORDS;
use crate::front::source::{Diagnostic, Edit, Fix, SHORTEST_MISSPELLING, Source, Span, nearest};

/// All uses of one such name in one function.
pub struct Undeclared<'a> {
    pub source: &'a Source,
    pub ast: &'a Ast,
    pub function: &'a Function,
    pub name: &'a str,
    /// In the order of the text.
    pub uses: &'a [ExprId],
}

impl<'a> Undeclared<'a> {
    pub fn plain_error(&self) -> Diagnostic {
        Diagnostic::error("name", self.ast[self.uses[0]].span, format!("`{}` is not declared", self.name))
    }

    /// This looks at the whole function, and at the name of every other.
    pub fn error_with_advice(&self) -> Diagnostic {
        let (name, calls): (&str, Vec<(Span, &[ExprId])>) = (self.name, self.calls());
        let is_assigned: bool =
            self.function.statements().filter_map(|each| each.place()).any(|place| self.uses.contains(&place));
        let is_function: bool = !calls.is_empty() && !is_assigned;
        if let Some(error) = habits::value(name, self.plain_error())
            .filter(|error| !is_assigned && (is_function || !error.fixes.is_empty()))
        {
            return error.maybe_fix(self.as_lengths(&calls));
        }

        let (advice, creation): (String, Fix) = if is_function {
            (format!("define a function `{name}`"), self.definition(calls[0].1.len()))
        } else {
            let declaration =
                Fix::new(format!("Declare `{name}`"), [self.function.declaration_of(&[name], self.source)]);
            (format!("declare it at the top of `{}` with `var {name};`", self.function.name.name), declaration)
        };
        let error: Diagnostic = self.plain_error().fix(creation);
        let Some(meant) = self.misspelling(is_function) else { return error.help(advice) };
        let respelling =
            Fix::new(format!("Change to `{meant}`"), self.uses.iter().map(|&each| (self.ast[each].span, meant.into())));
        // A name that is both assigned and read is seldom misspelt.
        if is_assigned && self.uses.len() > 1 {
            error.help(format!("{advice}, unless you meant `{meant}`")).fix(respelling)
        } else {
            error.help(format!("did you mean `{meant}`? If not, {advice}")).with_first_fix(respelling)
        }
    }

    /// The calls of the name, with their arguments.
    fn calls(&self) -> Vec<(Span, &'a [ExprId])> {
        let call = |expr: ExprId| match &self.ast[expr].kind {
            ExprKind::Call { callee, arguments } if self.uses.contains(callee) => {
                Some((self.ast[expr].span, &arguments[..]))
            }
            _ => None,
        };
        self.ast.walk(self.function.roots()).filter_map(call).collect()
    }

    fn misspelling(&self, is_function: bool) -> Option<&'a str> {
        let functions = self.ast.functions.values().map(|function| &function.name);
        let locals = self.function.locals.iter().filter(|_| !is_function);
        let keywords = KEYWORDS.iter().copied().filter(|_| self.name.len() > SHORTEST_MISSPELLING);
        let meant: &str = nearest(self.name, locals.chain(functions).map(|ident| &*ident.name).chain(keywords))?;
        (self.name.chars().count() >= SHORTEST_MISSPELLING || meant.eq_ignore_ascii_case(self.name)).then_some(meant)
    }

    fn is_length(&self) -> bool {
        matches!(self.name, "len" | "length" | "size")
    }

    /// `#a` for each `len(a)`.
    fn as_lengths(&self, calls: &[(Span, &[ExprId])]) -> Option<Fix> {
        let outermost =
            calls.iter().filter(|call| !calls.iter().any(|other| other.0 != call.0 && other.0.contains(call.0)));
        let edit = |&(span, arguments): &(Span, &[ExprId])| match *arguments {
            [array] if self.is_length() => Some((span, format!("#{}", self.ast.show_operand(array)))),
            _ => None,
        };
        let edits: Vec<Edit> = outermost.map(edit).collect::<Option<_>>().filter(|_| !calls.is_empty())?;
        Some(Fix::new("Take the length with `#`", edits))
    }

    fn definition(&self, parameters: usize) -> Fix {
        let parameters: Vec<String> = (1..=parameters).map(|number| format!("x{number}")).collect();
        let text = format!("\n\n{}({}) {{\n  return 0;\n}}", self.name, parameters.join(", "));
        Fix::new(format!("Define `{}`", self.name), [(self.function.span.after(), text)])
    }
}
