//! The front end as a whole: from source to a well-typed tree.

use crate::source::{Diagnostic, Source, Span, did_you_mean};
use crate::syntax::ast::{Ambiguity, Ast};
use crate::syntax::names::{self, Names};
use crate::syntax::{self, Reading};
use crate::types::{self, Types};

/// A program that has passed every check of the language. Nothing else reaches a later stage.
pub struct Typed {
    pub source: Source,
    pub ast: Ast,
    pub names: Names,
    pub types: Types,
    /// What had to be guessed in order to read it.
    pub warnings: Vec<Diagnostic>,
}

/// On failure, gives the errors and warnings in source order.
pub fn check(source: &Source) -> Result<Typed, Vec<Diagnostic>> {
    let (errors, is_ambiguous): (Vec<Diagnostic>, bool) = match attempt(source, Reading::FieldFirst) {
        Ok(typed) => return Ok(typed),
        Err(failure) => failure,
    };
    if is_ambiguous && let Ok(mut typed) = attempt(source, Reading::StarFirst) {
        typed.warnings.extend(typed.ast.ambiguities.iter().map(|&ambiguity| second_reading(source, ambiguity)));
        return Ok(typed);
    }
    Err(errors)
}

/// On failure, also tells whether the other reading would differ.
fn attempt(source: &Source, reading: Reading) -> Result<Typed, (Vec<Diagnostic>, bool)> {
    let mut diagnostics: Vec<Diagnostic> = Vec::new();
    let mut is_ambiguous = false;
    if let Some(ast) = syntax::parse(source, reading, &mut diagnostics) {
        let names: Names = names::resolve(&ast, &mut diagnostics);
        let types: Types = types::infer(&ast, &names, &mut diagnostics);
        if !diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(Typed { source: source.clone(), ast, names, types, warnings: diagnostics });
        }
        is_ambiguous = !ast.ambiguities.is_empty();
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    Err((diagnostics, is_ambiguous))
}

fn second_reading(source: &Source, Ambiguity { pointer, whole }: Ambiguity) -> Diagnostic {
    let explicit = format!("({}){}", source.slice(pointer), source.slice(Span { start: pointer.end, ..whole }));
    let warning =
        Diagnostic::warning("ambiguous-star", whole, format!("`{}` is read as `{explicit}`", source.slice(whole)));
    warning.help("`*` normally applies after `.`, but then this program is ill-typed; write the parentheses")
}

impl Typed {
    /// The error for running a program that has no `main`.
    pub fn require_main(&self) -> Result<(), Diagnostic> {
        if self.ast.main().is_some() {
            return Ok(());
        }
        let near = self.ast.functions.values().find(|function| did_you_mean(&function.name.name, ["main"]).is_some());
        let error = Diagnostic::error(
            "name",
            near.map_or(Span::default(), |function| function.name.span),
            "the program has no `main` function",
        );
        Err(error.help(if near.is_some() {
            "did you mean to call this one `main`?"
        } else {
            "it can be checked and analysed, but not run or built"
        }))
    }
}
