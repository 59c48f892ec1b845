//! The inferred types, and the constraints that inference has generated.
//!
//! The working solves those constraints once more, by the book's algorithm. The compiler's own differs in
//! which term it keeps, since it has to explain errors, and in that it has open records. The book instead
//! gives every record type all fields of the program. One that a literal lacks is a fresh variable in the
//! earlier editions, and `◇` in the current one. Only the latter rejects what the compiler does, so it is
//! shown for the machine's model, and for a program that is rejected.

use super::unification::{self, Solved, Variables, Written};
use crate::book::analyses::findings::Step;
use crate::book::analyses::names::{Namer, Qualifier};
use crate::book::analyses::{Body, Failure, Findings, Options, Trace, Working};
use crate::front::Study;
use crate::front::syntax::ast::{ExprKind, Name};
use crate::front::syntax::compact;
use crate::front::typed::Typed;
use crate::front::types::{self, Equation, Field, Printer, Side, Type, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;
use tipc_passes::lattice::Model;
use tipc_passes::solver::unify::{Clash, Term, Terms};

/// The type of each function, and after it of each of its variables, named `function.variable`.
pub fn inferred_types(typed: &Typed) -> Vec<(String, String)> {
    let mut facts: Vec<(String, String)> = Vec::new();
    let mut printer: Printer = typed.types.printer();
    for (id, function) in &typed.ast.functions {
        facts.push((function.name.name.to_string(), printer.show(typed.types.of_function[id])));
        let locals = function.locals.iter().zip(&typed.types.of_locals[id]);
        facts.extend(locals.map(|(local, &of)| (format!("{}.{}", function.name.name, local.name), printer.show(of))));
    }
    facts
}

pub fn run(study: &Study, options: &Options) -> Result<Findings, String> {
    let typed: &Typed = &study.checked.typed;
    let facts = inferred_types(typed).into_iter().map(|(name, of)| (name, of.into())).collect();
    let wants_working: bool = options.constraints || options.trace;
    let working: Working = if wants_working {
        System::new(typed, options.model == Model::Machine).solve(options)
    } else {
        Working::default()
    };
    Ok(Findings::new(Body::Facts(facts), working))
}

/// The working for an ill-typed program, up to the constraint that fails.
pub fn type_errors(typed: &Typed, options: &Options) -> Findings {
    let mut working: Working = System::new(typed, true).solve(options);
    let by_another_rule =
        || Failure::Unsolvable(None, "These constraints have a solution, but a record in it would hold itself.".into());
    working.failure.get_or_insert_with(by_another_rule);
    Findings::new(Body::Facts(Vec::new()), working)
}

#[derive(Clone, PartialEq)]
enum Constructor {
    Int,
    Absent,
    Pointer,
    Array,
    Function,
    /// With all fields of the program.
    Record(Rc<[Name]>),
}

impl Written for Constructor {
    fn write(&self, parts: &[String]) -> String {
        // `&` and `[]` bind more tightly than `->` and `μ`.
        let operand = |also: &[char]| {
            if parts[0].starts_with(['(', 'μ']) || parts[0].starts_with(also) {
                format!("({})", parts[0])
            } else {
                parts[0].clone()
            }
        };
        match self {
            Self::Int => "int".into(),
            Self::Absent => "◇".into(),
            Self::Pointer => format!("&{}", operand(&[])),
            Self::Array => format!("{}[]", operand(&['&'])),
            Self::Function => unification::function(&parts[..parts.len() - 1], &parts[parts.len() - 1..]),
            Self::Record(fields) => {
                let typed: Vec<String> = fields.iter().zip(parts).map(|(field, of)| format!("{field}: {of}")).collect();
                format!("{{{}}}", typed.join(", "))
            }
        }
    }
}

struct System {
    terms: Terms<Constructor>,
    variables: Variables,
    of_type: FxHashMap<Type, Term>,
    /// The variables that stand for source, in its order.
    labelled: Vec<Term>,
    equations: Vec<(Term, Term)>,
    /// The types of the fields that are read, if those must not be absent.
    present: Vec<Term>,
    int: Term,
    absent: Option<Term>,
    fields: Rc<[Name]>,
}

impl System {
    fn new(typed: &Typed, has_absent_fields: bool) -> Self {
        let (types, mut equations): (Types, Vec<Equation>) = types::record(&typed.ast, &typed.names);
        // The `main` that a fragment implies has no constraints of its own.
        for (id, function) in
            typed.ast.functions.iter().filter(|(_, function)| function.is_implied() && !function.has_return())
        {
            equations
                .retain(|equation| ![types.of_function[id], types.of_expr[function.result]].contains(&equation.left));
        }
        let records = equations.iter().filter_map(|equation| {
            if let Side::Term(types::Term::Record { fields, .. }) = &equation.right { Some(fields) } else { None }
        });
        let fields: BTreeSet<Name> = records.flatten().map(|field| field.name.clone()).collect();

        let mut terms = Terms::new(false);
        let (int, absent) = (
            terms.apply(Constructor::Int, Vec::new()),
            has_absent_fields.then(|| terms.apply(Constructor::Absent, Vec::new())),
        );
        let mut system = Self {
            terms,
            variables: Variables::default(),
            of_type: FxHashMap::default(),
            labelled: Vec::new(),
            equations: Vec::new(),
            present: Vec::new(),
            int,
            absent,
            fields: fields.into_iter().collect(),
        };
        system.label(typed, &types, &equations);
        equations.iter().for_each(|equation| system.add(equation));
        system.variables.number(&system.terms, system.equations.iter().flat_map(|&(left, right)| [left, right]));
        system
    }

    /// Expressions with the same text share a variable if they have the same type, as in the book.
    fn label(&mut self, Typed { ast, source, .. }: &Typed, types: &Types, equations: &[Equation]) {
        let right_side = |equation: &Equation| match &equation.right {
            Side::Variable(of) => vec![*of],
            Side::Term(term) => term.parts().to_vec(),
        };
        let mentioned: FxHashSet<Type> =
            equations.iter().flat_map(|equation| right_side(equation).into_iter().chain([equation.left])).collect();
        let (qualifier, mut printer) = (Qualifier::new(ast), types.printer());
        let mut namer: Namer<String> = Namer::new(source);
        let mut by_name: FxHashMap<String, Term> = FxHashMap::default();
        let declared = ast.functions.iter().flat_map(|(id, function)| {
            let locals = function.locals.iter().zip(&types.of_locals[id]);
            let locals =
                locals.map(|(local, &of)| (of, qualifier.variable(&function.name.name, &local.name), local.span));
            [(types.of_function[id], function.name.name.to_string(), function.name.span)].into_iter().chain(locals)
        });
        let exprs = ast.functions.values().flat_map(|function| ast.walk(function.roots()));
        let written = exprs.map(|expr| match (&ast[expr].kind, source.slice(ast[expr].span)) {
            // A long chain of operators is cut short, and a missing `return` has no text.
            (ExprKind::Int(_), _) | (_, "") => (types.of_expr[expr], compact(&ast.show(expr)), ast[expr].span),
            (_, text) => (
                types.of_expr[expr],
                compact(&if text.len() > 200 { ast.show(expr) } else { text.into() }),
                ast[expr].span,
            ),
        });
        for (of, text, span) in declared.chain(written).filter(|labelled| mentioned.contains(&labelled.0)) {
            if !self.of_type.contains_key(&of) {
                let name: String = namer.name(text, span, Some(printer.show(of)));
                let term: Term = *by_name.entry(name.clone()).or_insert_with(|| {
                    self.labelled.push(self.terms.variable());
                    self.labelled[self.labelled.len() - 1]
                });
                self.variables.label(term, &name);
                self.of_type.insert(of, term);
            }
        }
    }

    fn variable(&mut self, of: Type) -> Term {
        *self.of_type.entry(of).or_insert_with(|| self.terms.variable())
    }

    fn add(&mut self, Equation { left, right, .. }: &Equation) {
        let left: Term = self.variable(*left);
        let right: Term = match right {
            Side::Variable(of) => self.variable(*of),
            Side::Term(term) => self.term(term),
        };
        self.equations.push((left, right));
    }

    fn term(&mut self, term: &types::Term) -> Term {
        let constructor: Constructor = match term {
            types::Term::Unknown | types::Term::Int => return self.int,
            types::Term::Record { fields, is_open } => return self.record(fields, *is_open),
            types::Term::Pointer(_) => Constructor::Pointer,
            types::Term::Array(_) => Constructor::Array,
            types::Term::Function { .. } => Constructor::Function,
        };
        let parts: Vec<Term> = term.parts().into_iter().map(|part| self.variable(part)).collect();
        self.terms.apply(constructor, parts)
    }

    fn record(&mut self, own: &[Field], is_open: bool) -> Term {
        let fields: Rc<[Name]> = Rc::clone(&self.fields);
        let part = |name: &Name| match own.iter().find(|field| field.name == *name) {
            Some(field) => {
                let of: Term = self.variable(field.of);
                self.present.extend(self.absent.filter(|_| is_open).map(|_| of));
                of
            }
            None => self.absent.filter(|_| !is_open).unwrap_or_else(|| self.terms.variable()),
        };
        let parts: Vec<Term> = fields.iter().map(part).collect();
        self.terms.apply(Constructor::Record(fields), parts)
    }

    fn solve(mut self, options: &Options) -> Working {
        let mut working = Working::default();
        let mut steps: Vec<Step> = Vec::new();
        let mut seen: FxHashSet<String> = FxHashSet::default();
        for &equation in &self.equations {
            let text: String = self.variables.equation(&self.terms, equation);
            if equation.0 == equation.1 || !seen.insert(text.clone()) {
                continue;
            }
            if working.failure.is_none() {
                let mut unions: Vec<(Term, Term)> = Vec::new();
                let outcome = self.terms.unify(equation.0, equation.1, |child, root| unions.push((child, root)));
                steps.push(self.variables.step(&self.terms, &text, &unions));
                working.unions.extend(self.variables.unions(&self.terms, &unions));
                working.failure = outcome.err().map(|Clash(one, other)| {
                    let needed: String = self.variables.equation(&self.terms, (one, other));
                    Failure::Unsolvable(
                        Some(text.clone()),
                        format!("Unification fails at {text}, which would need {needed}."),
                    )
                });
            }
            working.constraints.push(text);
        }
        for &field in &self.present {
            let text = format!("{} ≠ ◇", self.variables.written(&self.terms, field));
            if working.failure.is_none() && Some(self.terms.find(field)) == self.absent {
                working.failure = Some(Failure::Unsolvable(
                    Some(text.clone()),
                    format!("The solution of the equations violates {text}."),
                ));
            }
            working.constraints.extend(seen.insert(text.clone()).then_some(text));
        }

        if options.constraints && working.failure.is_none() {
            working.solution = self.solution();
        }
        working.constraints.retain(|_| options.constraints);
        working.traces.extend(options.trace.then(|| Trace::of(steps)));
        working
    }

    fn solution(&mut self) -> Vec<String> {
        let names: Vec<(Term, String)> =
            self.labelled.iter().map(|&term| (term, self.variables.written(&self.terms, term))).collect();
        let mut solved = Solved::new(&mut self.terms, &mut self.variables);
        names.into_iter().map(|(term, name)| format!("{name} = {}", solved.show(term))).collect()
    }
}
