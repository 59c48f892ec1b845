//! The front end as a whole: from source to a well-typed tree.

use crate::front::source::{Diagnostic, Fix, Source, Span, did_you_mean};
use crate::front::syntax::ast::{Ambiguity, Ast, Function};
use crate::front::syntax::names::{self, Names};
use crate::front::syntax::{self, Dialect, Reading};
use crate::front::types::{self, Types};

/// A program that has passed every check of the language. Nothing else is ever run.
pub struct Typed {
    pub source: Source,
    pub ast: Ast,
    pub names: Names,
    pub types: Types,
    /// What had to be guessed in order to read it.
    pub warnings: Vec<Diagnostic>,
    /// True only within a [`Rejection`]. Such a program can still be analysed.
    pub is_ill_typed: bool,
}

/// Why a source is no program.
pub struct Rejection {
    /// The errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// The tree, if nothing is wrong with it but its types. Those are then incomplete.
    pub ill_typed: Option<Box<Typed>>,
    has_syntax_error: bool,
    /// Whether the other reading of `*r.f` would differ.
    is_ambiguous: bool,
}

/// On failure, gives the errors and warnings in source order.
pub fn check(source: &Source) -> Result<Typed, Vec<Diagnostic>> {
    either_reading(source, Dialect::Program).map_err(|rejection| {
        if source.has_extension("while") {
            let message: &str = "only `analyze`, `graph` and `normalize` take a program in the WHILE language";
            return vec![Diagnostic::error("syntax", Span::default(), message)];
        }
        let fragment = rejection
            .has_syntax_error
            .then(|| syntax::parse(source, Reading::FieldFirst, Dialect::Fragment, &mut Vec::new()));
        fragment.flatten().as_ref().and_then(fragment_error).map_or(rejection.diagnostics, |error| vec![error])
    })
}

/// [`check`] for the commands that also take fragments and WHILE programs.
pub fn check_fragment(source: &Source) -> Result<Typed, Rejection> {
    if source.has_extension("while") {
        return attempt(source, Reading::FieldFirst, Dialect::Labelled);
    }
    either_reading(source, Dialect::Fragment).map_err(|as_fragment| {
        // The grammar that gets further knows better what was meant.
        let reach = |rejection: &Rejection| {
            rejection.diagnostics.iter().find(|found| found.is_error()).map(|error| error.span.end)
        };
        let as_program =
            as_fragment.has_syntax_error.then(|| attempt(source, Reading::FieldFirst, Dialect::Program).err());
        as_program.flatten().filter(|as_program| reach(as_program) >= reach(&as_fragment)).unwrap_or(as_fragment)
    })
}

fn either_reading(source: &Source, dialect: Dialect) -> Result<Typed, Rejection> {
    attempt(source, Reading::FieldFirst, dialect).or_else(|rejection| {
        let second = rejection.is_ambiguous.then(|| attempt(source, Reading::StarFirst, dialect).ok());
        let mut typed: Typed = second.flatten().ok_or(rejection)?;
        typed.warnings.extend(typed.ast.ambiguities.iter().map(|&ambiguity| second_reading(source, ambiguity)));
        Ok(typed)
    })
}

fn attempt(source: &Source, reading: Reading, dialect: Dialect) -> Result<Typed, Rejection> {
    let mut diagnostics: Vec<Diagnostic> = Vec::new();
    let mut rejection =
        Rejection { diagnostics: Vec::new(), ill_typed: None, has_syntax_error: true, is_ambiguous: false };
    if let Some(ast) = syntax::parse(source, reading, dialect, &mut diagnostics) {
        let names: Names = names::resolve(source, &ast, &mut diagnostics);
        let types: Types = types::infer(&ast, &names, &mut diagnostics);
        let errors = || diagnostics.iter().filter(|found| found.is_error());
        let mut typed = Typed { source: source.clone(), ast, names, types, warnings: Vec::new(), is_ill_typed: false };
        if errors().next().is_none() {
            typed.warnings = diagnostics;
            return Ok(typed);
        }
        (rejection.has_syntax_error, rejection.is_ambiguous) = (false, !typed.ast.ambiguities.is_empty());
        let is_only_ill_typed: bool = errors().all(|error| error.code() == "type");
        if is_only_ill_typed && reading == Reading::FieldFirst {
            types::suggest_poly(&typed.ast, &typed.names, source, &mut diagnostics);
            types::note_hidden_functions(&typed.ast, &typed.names, &mut diagnostics);
        }
        rejection.ill_typed = is_only_ill_typed.then(|| Box::new(Typed { is_ill_typed: true, ..typed }));
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    Err(Rejection { diagnostics, ..rejection })
}

/// The error for statements outside any function.
fn fragment_error(ast: &Ast) -> Option<Diagnostic> {
    let main: &Function = ast.functions.values().find(|function| function.is_implied())?;
    let undeclared: Vec<&str> = main.locals[main.undeclared()].iter().map(|local| &*local.name).collect();
    let declaration: String =
        if undeclared.is_empty() { String::new() } else { format!("var {}; ", undeclared.join(", ")) };
    let first: Span = main
        .declarations
        .first()
        .map(|first| first.0)
        .or(main.body.first().map(|first| first.span))
        .unwrap_or(main.span);
    let message: &str =
        "this stands outside any function: only `analyze`, `graph` and `normalize` take such a fragment";
    let ending: &str = if main.has_return() { "" } else { " return 0;" };
    Some(
        Diagnostic::error("syntax", first, message)
            .help(format!("complete it: `main() {{ {declaration}...{ending} }}`")),
    )
}

fn second_reading(source: &Source, Ambiguity { pointer, whole }: Ambiguity) -> Diagnostic {
    let explicit = format!("({}){}", source.slice(pointer), source.slice(Span { start: pointer.end, ..whole }));
    let warning =
        Diagnostic::warning("ambiguous-star", whole, format!("`{}` is read as `{explicit}`", source.slice(whole)));
    warning
        .help("`*` normally applies after `.`, but then this program is ill-typed; write the parentheses")
        .fix(Fix::new("Add the parentheses", [(pointer.before(), "(".into()), (pointer.after(), ")".into())]))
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
