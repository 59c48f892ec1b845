//! Analyses that users write, in the language Rhai. `docs/scripts.md` is their manual.
//!
//! A [`Script`] is a file of functions, which run in a [`Sandbox`]. [`ScriptLattice`] makes a lattice of them, and
//! [`nodes`] shows them a program. `analyses/dataflow/scripted` then runs the usual solvers on them.
//!
//! The solvers cannot handle failure. So the sandbox keeps a script's first mistake, every later call gives nothing at
//! once, and the command reports the mistake in place of its result.

mod data;
mod errors;
mod lattice;
pub mod nodes;
mod sandbox;

pub use data::to_script;
pub use lattice::ScriptLattice;
pub use sandbox::Sandbox;

use super::Refusal;
use super::lattices::Datum;
use crate::front::source::{Diagnostic, Source, Span, nearest};
use rhai::{AST, CallFnOptions, Dynamic, Engine, Scope};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// The version of what a script can rely on. One that needs a later version says so by `const FORMAT = 2;`.
const FORMAT: i64 = 1;
const MOST_REMEMBERED: usize = 200_000;

/// The functions that mean something to us, each with the ways to declare its parameters.
const KNOWN_FUNCTIONS: [(&str, &[&str]); 23] = [
    ("elements", &[""]),
    ("lattice", &[""]),
    ("leq", &["a, b"]),
    ("join", &["a, b"]),
    ("bottom", &["", "function"]),
    ("top", &[""]),
    ("widen", &["old, next", "old, next, thresholds"]),
    ("coarsen", &["a, thresholds"]),
    ("show", &["a"]),
    ("constant", &["n"]),
    ("apply", &["op, a, b"]),
    ("stands_for", &["a, n"]),
    ("refine", &["op, a, b"]),
    ("input", &[""]),
    ("declared", &[""]),
    ("direction", &[""]),
    ("boundary", &["", "function"]),
    ("transfer", &["node, state"]),
    ("summary", &["state"]),
    ("report", &["node, state"]),
    ("distributive", &[""]),
    ("abstraction", &["values"]),
    ("describes", &[""]),
];

pub fn is_path_of_script(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, extension)| extension.eq_ignore_ascii_case("rhai"))
}

pub struct Script {
    pub source: Source,
    sandbox: Rc<Sandbox>,
    engine: Engine,
    ast: AST,
    /// The number of parameters of each known function that it has.
    arities: FxHashMap<&'static str, usize>,
    /// A function sees nothing but its arguments, so it need not be asked twice.
    results: RefCell<FxHashMap<(&'static str, Vec<Datum>), Datum>>,
}

impl Script {
    pub fn new(source: Source, sandbox: &Rc<Sandbox>) -> Result<Rc<Self>, Refusal> {
        let refuse = |mistake: Diagnostic| Refusal::at(&source, mistake);
        if source.is_oversized() || source.text().len() > sandbox::MOST_SOURCE_BYTES {
            let message = format!("the script is larger than the limit of {} bytes", sandbox::MOST_SOURCE_BYTES);
            return Err(refuse(Diagnostic::error("limit", Span::default(), message)));
        }
        let mut engine: Engine = sandbox.engine();
        let ast: AST = engine.compile(source.text()).map_err(|error| refuse(errors::of_syntax(&source, &error)))?;

        let mut scope = Scope::new();
        sandbox.begin_call();
        engine
            .run_ast_with_scope(&mut scope, &ast)
            .map_err(|error| refuse(errors::of_run(&source, &error, Span::default())))?;
        // By itself, Rhai hides the constants of a file from its functions and closures.
        let constants: FxHashMap<String, Dynamic> =
            scope.iter().filter(|each| each.1).map(|(name, _, value)| (name.into(), value)).collect();
        #[expect(deprecated, reason = "Rhai marks it so only because it may change")]
        engine.on_var(move |name, _, context| {
            Ok(constants.get(name).filter(|_| !context.scope().contains(name)).cloned())
        });
        if scope.get_value::<i64>("FORMAT").is_some_and(|format| format > FORMAT) {
            return Err(refuse(Diagnostic::error(
                "script",
                Span::default(),
                "this script needs a later version of tipc",
            )));
        }

        let mut arities: FxHashMap<&str, usize> = FxHashMap::default();
        for (name, forms) in KNOWN_FUNCTIONS {
            let declared: Vec<usize> =
                ast.iter_functions().filter(|own| own.name == name).map(|own| own.params.len()).collect();
            match forms.iter().map(|form| form.split_whitespace().count()).find(|count| declared.contains(count)) {
                Some(count) => _ = arities.insert(name, count),
                None if declared.is_empty() => {}
                None => {
                    let error = Diagnostic::error(
                        "script",
                        errors::place_of(&source, name),
                        format!("`{name}` has the wrong number of parameters"),
                    );
                    return Err(refuse(error.help(format!(
                        "write `fn {name}({})`; if you mean something else, choose another name",
                        forms[0]
                    ))));
                }
            }
        }
        Ok(Rc::new(Self { source, sandbox: Rc::clone(sandbox), engine, ast, arities, results: RefCell::default() }))
    }

    /// A function that nothing mentions may be one of ours with a slip in its name.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let words = || self.source.text().split(|character: char| !character.is_alphanumeric() && character != '_');
        let missing = || KNOWN_FUNCTIONS.iter().map(|known| known.0).filter(|known| !self.has(known));
        let warning = |name: &str| {
            let meant: &str = nearest(name, missing()).or_else(|| missing().find(|known| name.starts_with(known)))?;
            let message = format!("nothing calls `{name}`");
            Some(
                Diagnostic::warning("script", errors::place_of(&self.source, name), message)
                    .help(format!("did you mean `{meant}`?")),
            )
        };
        let names = self.ast.iter_functions().map(|function| function.name);
        let mut found: Vec<Diagnostic> = names
            .filter(|name| !self.has(name) && words().filter(|word| word == name).count() == 1)
            .filter_map(warning)
            .collect();
        found.sort_by_key(|each| each.span);
        found
    }

    pub fn has(&self, function: &str) -> bool {
        self.arities.contains_key(function)
    }

    pub fn arity(&self, function: &str) -> Option<usize> {
        self.arities.get(function).copied()
    }

    /// Whether it analyses whole states, and not the values of single variables.
    pub fn has_states(&self) -> bool {
        self.has("transfer")
    }

    /// Refuses a script that lacks one of some functions.
    pub fn require(&self, functions: &[&str], purpose: &str) -> Result<(), Refusal> {
        let Some((name, forms)) =
            KNOWN_FUNCTIONS.iter().find(|known| functions.contains(&known.0) && !self.has(known.0))
        else {
            return Ok(());
        };
        let error =
            Diagnostic::error("script", Span::default(), format!("the script has no `fn {name}({})`", forms[0]));
        Err(Refusal::at(&self.source, error.help(purpose)))
    }

    /// Notes that a function is at fault.
    pub fn blame(&self, function: &str, message: impl Into<String>) {
        self.sandbox.fail(|| {
            Refusal::at(&self.source, Diagnostic::error("script", errors::place_of(&self.source, function), message))
        });
    }

    /// The result of a function, which gets as many of the arguments as it takes. There is none if the script lacks the
    /// function, or has failed.
    pub fn call(&self, function: &'static str, arguments: &[&Datum]) -> Option<Datum> {
        let key =
            (function, arguments.iter().take(self.arity(function)?).map(|&each| each.clone()).collect::<Vec<Datum>>());
        if let Some(known) = self.results.borrow().get(&key) {
            return Some(known.clone());
        }
        let result: Datum = self.call_with(function, key.1.iter().map(to_script).collect())?;
        let mut results = self.results.borrow_mut();
        if results.len() == MOST_REMEMBERED {
            results.clear();
        }
        results.insert(key, result.clone());
        Some(result)
    }

    /// [`Self::call`] for arguments that are not elements.
    pub fn call_with(&self, function: &str, mut arguments: Vec<Dynamic>) -> Option<Datum> {
        arguments.truncate(self.arity(function).filter(|_| !self.sandbox.has_failed())?);
        self.sandbox.begin_call();
        let options = CallFnOptions::new().eval_ast(false);
        let result = self.engine.call_fn_with_options::<Dynamic>(
            options,
            &mut Scope::new(),
            &self.ast,
            function,
            arguments.clone(),
        );
        let call =
            || format!("{function}({})", arguments.iter().map(data::describe).collect::<Vec<String>>().join(", "));
        let mistake: Diagnostic = match result.map(|value| data::from_script(&value)) {
            Ok(Ok(Datum::Nothing)) if function != "report" => {
                let error = Diagnostic::error(
                    "script",
                    errors::place_of(&self.source, function),
                    format!("`{}` returns nothing", call()),
                );
                error.help(
                    "its last expression is its result; an `if` needs an `else`, and a `switch` a case `_ => ...`",
                )
            }
            Ok(Ok(result)) => return Some(result),
            Ok(Err(reason)) => Diagnostic::error(
                "script",
                errors::place_of(&self.source, function),
                format!("the result of `{}` {reason}", call()),
            ),
            Err(error) => {
                let place: Span = errors::place_of(&self.source, function);
                errors::of_run(&self.source, &error, place).label(place, format!("in the call {}", call()))
            }
        };
        self.sandbox.fail(|| Refusal::at(&self.source, mistake));
        None
    }

    /// The result of a function that has to answer yes or no.
    pub fn holds(&self, function: &'static str, arguments: &[&Datum]) -> Option<bool> {
        match self.call(function, arguments)? {
            Datum::Truth(truth) => Some(truth),
            other => {
                self.blame(function, format!("`{function}` has to return `true` or `false`, but returns `{other}`"));
                None
            }
        }
    }

    /// What `report` has to say of a node: nothing, one message, or several.
    pub fn reports(&self, node: Dynamic, state: Dynamic) -> Vec<String> {
        match self.call_with("report", vec![node, state]) {
            None | Some(Datum::Nothing) => Vec::new(),
            Some(several @ (Datum::Tuple(_) | Datum::Set(_))) => {
                several.parts().into_iter().map(Datum::to_string).collect()
            }
            Some(one) => vec![one.to_string()],
        }
    }
}
