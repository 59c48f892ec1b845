//! What an editor asks about a text, as plain functions of the text and a place in it.
//!
//! The text may have any mistakes. Names are then still found from its tokens, and types from the statements that parse.

mod calls;
mod completion;
mod facts;
mod fixes;
mod hints;
mod integers;
mod navigation;
mod outline;
mod shape;
#[cfg(test)]
mod tests;

pub use calls::{Calls, Signature};
pub use completion::Completion;
pub use hints::Hint;
pub use outline::{Definition, Role};
pub use shape::Fold;

use crate::front::source::{Diagnostic, Edit, Source, Span};
use crate::front::syntax;
use crate::front::syntax::ast::{Ast, ExprKind, FunctionId};
use crate::front::syntax::names;
use crate::front::typed::Typed;
use crate::front::types::{self, Printer, ShortNames, Type, Types};
use crate::front::{self, Checked};
use crate::ide::format;
use crate::ide::warnings::{quick_warnings, warnings};
use outline::{Outline, Symbol};
use std::cell::OnceCell;
use std::ops::ControlFlow;

/// A text of more lines gets its quick warnings before the rest are looked for.
const LONG_TEXT: u32 = 500;

/// Shows `report` the errors, or else the warnings, that `tipc check` gives. For a long text it sees most of them
/// early, and may then say that it needs no more. The flag tells the whole list.
pub fn diagnose(source: &Source, mut report: impl FnMut(&[Diagnostic], bool) -> ControlFlow<()>) -> ControlFlow<()> {
    let checked: Checked = match front::check(source) {
        Ok(checked) => checked,
        Err(errors) => return report(&errors, true),
    };
    if source.line_count() > LONG_TEXT {
        report(&quick_warnings(&checked), false)?;
    }
    report(&warnings(&checked, false), true)
}

/// One version of a text, with what has been found out about it so far.
pub struct Document {
    pub source: Source,
    salvaged: OnceCell<Salvaged>,
    checked: OnceCell<Option<Checked>>,
    check_hints: OnceCell<Vec<Hint>>,
}

/// What can be made of a text, whatever its mistakes.
struct Salvaged {
    outline: Outline,
    typed: Typed,
    /// Those of names and types.
    errors: Vec<Diagnostic>,
}

/// What there is to say about a name.
pub struct Hover {
    pub span: Span,
    /// The name with its type.
    pub declaration: String,
    pub paragraphs: Vec<String>,
}

fn salvage(source: &Source) -> Salvaged {
    let (tokens, ast) = syntax::salvage(source);
    let mut errors: Vec<Diagnostic> = Vec::new();
    let names = names::resolve(source, &ast, &mut errors);
    let types = types::infer(&ast, &names, &mut errors);
    let typed = Typed { source: source.clone(), ast, names, types, warnings: Vec::new(), is_ill_typed: false };
    Salvaged { outline: Outline::new(source, tokens), typed, errors }
}

impl Document {
    pub fn new(source: Source) -> Self {
        Self { source, salvaged: OnceCell::new(), checked: OnceCell::new(), check_hints: OnceCell::new() }
    }

    fn salvaged(&self) -> &Salvaged {
        self.salvaged.get_or_init(|| salvage(&self.source))
    }

    fn outline(&self) -> &Outline {
        &self.salvaged().outline
    }

    /// The tree and the types, which are incomplete where the text is wrong.
    fn typed(&self) -> &Typed {
        let salvaged: &Typed = &self.salvaged().typed;
        // Only a whole check finds out how `*r.f` is to be read.
        let checked = (!salvaged.ast.ambiguities.is_empty()).then(|| self.checked()).flatten();
        checked.map_or(salvaged, |checked| &checked.typed)
    }

    fn checked(&self) -> Option<&Checked> {
        self.checked.get_or_init(|| front::check(&self.source).ok()).as_ref()
    }

    /// The function whose name is at a span.
    fn function_named_at(&self, name: Span) -> Option<FunctionId> {
        let functions = &self.typed().ast.functions;
        let position: usize =
            functions.as_values_slice().binary_search_by_key(&name, |function| function.name.span).ok()?;
        Some(FunctionId::from_u32(position as u32))
    }

    /// The type of a name that occurs at `span`.
    fn type_of(&self, symbol: &Symbol, span: Span) -> Option<Type> {
        let (Typed { ast, types, .. }, functions) = (self.typed(), &self.outline().functions);
        match *symbol {
            Symbol::Function(function) => Some(types.of_function[self.function_named_at(functions[function].name)?]),
            Symbol::Local(function, local) => {
                let (id, declared): (FunctionId, Span) =
                    (self.function_named_at(functions[function].name)?, functions[function].locals[local].name);
                Some(types.of_locals[id][ast.functions[id].locals.iter().position(|each| each.span == declared)?])
            }
            Symbol::Field(_) => field_value(ast, span).map(|value| types.of_expr[value]),
            Symbol::Undeclared => None,
        }
    }

    /// For a function, the paragraphs hold its comment. For a variable, they say what is known of its value there.
    pub fn hover(&self, offset: u32) -> Option<Hover> {
        let (span, symbol): &(Span, Symbol) = self.outline().name_at(offset)?;
        let (types, of): (&Types, Type) = (&self.typed().types, self.type_of(symbol, *span)?);
        let mut paragraphs: Vec<String> = match *symbol {
            Symbol::Function(function) => Vec::from_iter(self.comment_of(function)),
            Symbol::Local(..) => {
                self.checked().and_then(|checked| facts::of_variable(checked, *span)).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        let names: ShortNames = types.short_names();
        let mut printer: Printer = types.printer().with_names(&names);
        let (short, legend): (String, Vec<String>) = (printer.show(of), printer.legend());
        paragraphs.extend(
            (!legend.is_empty())
                .then(|| format!("The type is `{short}` for short, where `{}`", legend.join("` and `"))),
        );
        Some(Hover {
            span: *span,
            declaration: format!("{}: {}", self.source.slice(*span), types.printer().show(of)),
            paragraphs,
        })
    }

    /// The edits that `tipc fmt` would make, unless the syntax is wrong.
    pub fn formatting(&self) -> Option<Vec<Edit>> {
        format::edits(&self.source).ok()
    }
}

/// The expression that is the value of the field named at a span.
fn field_value(ast: &Ast, name: Span) -> Option<syntax::ast::ExprId> {
    let around = ast.functions.values().filter(|function| function.span.contains(name));
    ast.walk(around.flat_map(|function| function.roots())).find_map(|expr| match &ast[expr].kind {
        ExprKind::Field { field, .. } => (field.span == name).then_some(expr),
        ExprKind::Record(fields) => fields.iter().find(|field| field.0.span == name).map(|field| field.1),
        _ => None,
    })
}
