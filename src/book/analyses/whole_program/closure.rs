//! Closure analysis of a λ-term (section 10.1), by the cubic solver.
//!
//! ```text
//! λX.E:   λX ∈ [[λX.E]]
//! E₁ E₂:  λX ∈ [[E₁]] ⇒ [[E₂]] ⊆ [[X]] ∧ [[E]] ⊆ [[E₁ E₂]]   for each λX.E
//! ```

use super::cubic::Wording;
use crate::book::analyses::{Body, Findings, Options, Working};
use crate::book::notation;
use crate::front::Study;
use crate::front::source::{Cursor, Diagnostic, Reading, Source};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use tipc_passes::solver::cubic::{Cubic, Node};

/// There is a constraint for each application and each abstraction together.
const MOST_PARTS: usize = 1_000;
const LAMBDAS: [&str; 3] = ["λ", "\\", "lambda"];

/// Each part of a term is a node. Bound variables get distinct names, so parts with one text are one part.
#[derive(Default)]
struct Term {
    texts: PrimaryMap<Node, String>,
    nodes: FxHashMap<String, Node>,
    /// The variable and the body of each abstraction. An abstraction is its own token.
    abstractions: BTreeMap<Node, [Node; 2]>,
    /// Each application, its function and its argument.
    applications: Vec<[Node; 3]>,
    /// The bound variables around what is being read, by their names in the source.
    scope: Vec<(String, Node)>,
}

pub fn of_program(_: &Study, _: &Options) -> Result<Findings, String> {
    Err("`closure` analyses a λ-term; for a TIP program, use `cfa`".into())
}

pub fn closure(source: &Source, options: &Options) -> Reading<Findings> {
    let (mut term, mut cursor) = (Term::default(), Cursor::new(source)?);
    term.application(&mut cursor)?;
    if !cursor.is_at_end() {
        return Err(expected_term(&cursor));
    }

    let mut solver = Cubic::new(options.trace);
    term.abstractions.keys().for_each(|&abstraction| solver.insert(abstraction, abstraction));
    term.applications.iter().enumerate().for_each(|(number, &[_, function, _])| solver.watch(function, number));
    let call = |solver: &mut Cubic, number: usize, closure: Node| {
        let ([whole, _, argument], [variable, body]) = (term.applications[number], term.abstractions[&closure]);
        solver.include(argument, variable);
        solver.include(body, whole);
    };
    let (sets, steps) = solver.solve(usize::MAX, call).expect("the budget is endless");

    let closures = |node: Node| sets[node].iter().map(|token| term.token(token));
    let mut working =
        Working { traces: Vec::from_iter(options.trace.then(|| term.trace(&steps))), ..Working::default() };
    if options.constraints {
        let memberships = term.abstractions.keys().map(|&own| format!("{} ∈ {}", term.token(own), term.variable(own)));
        let pairs = (0..term.applications.len())
            .flat_map(|number| term.abstractions.keys().map(move |&closure| (number, closure)));
        working.constraints =
            memberships.chain(pairs.filter_map(|(number, closure)| term.conditional(number, closure))).collect();
        working.solution = term
            .texts
            .keys()
            .map(|node| format!("{} = {}", term.variable(node), notation::set(closures(node))))
            .collect();
    }
    let facts = term.texts.iter().map(|(node, text)| (text.clone(), closures(node).collect()));
    Ok(Findings::new(Body::Facts(facts.collect()), working))
}

impl Wording for Term {
    fn variable(&self, node: Node) -> String {
        format!("[[{}]]", self.texts[node])
    }

    fn token(&self, token: Node) -> String {
        format!("λ{}", self.texts[self.abstractions[&token][0]])
    }

    fn conditional(&self, number: usize, closure: Node) -> Option<String> {
        let ([whole, function, argument], [variable, body]) = (self.applications[number], self.abstractions[&closure]);
        let [whole, function, argument, variable, body] =
            [whole, function, argument, variable, body].map(|node| self.variable(node));
        Some(format!("{} ∈ {function} ⇒ {argument} ⊆ {variable} ∧ {body} ⊆ {whole}", self.token(closure)))
    }
}

impl Term {
    fn node(&mut self, text: String) -> Node {
        *self.nodes.entry(text).or_insert_with_key(|text| self.texts.push(text.clone()))
    }

    fn application(&mut self, cursor: &mut Cursor) -> Reading<Node> {
        cursor.descend()?;
        let mut function: Node = self.operand(cursor)?.ok_or_else(|| expected_term(cursor))?;
        while let Some(argument) = self.operand(cursor)? {
            let enclosed = |node: Node, needs_it: bool| {
                if needs_it { format!("({})", self.texts[node]) } else { self.texts[node].clone() }
            };
            let left: String = enclosed(function, self.abstractions.contains_key(&function));
            let text = format!("{left} {}", enclosed(argument, self.texts[argument].contains([' ', 'λ'])));
            let (count, whole): (usize, Node) = (self.texts.len(), self.node(text));
            self.applications.extend((self.texts.len() > count).then_some([whole, function, argument]));
            function = whole;
            if self.texts.len() > MOST_PARTS {
                return Err(Diagnostic::error(
                    "limit",
                    cursor.here(),
                    format!("the term has more parts than the limit of {MOST_PARTS}"),
                ));
            }
        }
        cursor.ascend();
        Ok(function)
    }

    fn operand(&mut self, cursor: &mut Cursor) -> Reading<Option<Node>> {
        if cursor.eat(&["("]) {
            let inner: Node = self.application(cursor)?;
            cursor.expect(&[")"]).map(|()| Some(inner))
        } else if cursor.eat(&LAMBDAS) {
            self.abstraction(cursor).map(Some)
        } else {
            let Some(name) = name(cursor) else { return Ok(None) };
            let bound: Option<Node> = self.scope.iter().rfind(|bound| bound.0 == name).map(|bound| bound.1);
            Ok(Some(bound.unwrap_or_else(|| self.unbound(name))))
        }
    }

    /// A free variable is not the bound one of the same name.
    fn unbound(&mut self, name: &str) -> Node {
        let is_bound = |text: &String| {
            self.nodes.get(text).is_some_and(|node| {
                self.scope.iter().any(|bound| bound.1 == *node)
                    || self.abstractions.values().any(|parts| parts[0] == *node)
            })
        };
        let text: String = primed(name).find(|text| !is_bound(text)).expect("there is no end of primes");
        self.node(text)
    }

    /// What follows a `λ`. `λx y.E` is `λx.λy.E`.
    fn abstraction(&mut self, cursor: &mut Cursor) -> Reading<Node> {
        cursor.descend()?;
        let name: &str = name(cursor).ok_or_else(|| cursor.expected("a variable"))?;
        let text: String = primed(name).find(|text| !self.nodes.contains_key(text)).expect("there is no end of primes");
        let variable: Node = self.node(text);
        self.scope.push((name.into(), variable));
        let has_more: bool = self::name(&mut cursor.clone()).is_some();
        let body: Node = if has_more {
            self.abstraction(cursor)?
        } else {
            cursor.expect(&["."]).and_then(|()| self.application(cursor))?
        };
        self.scope.pop();
        cursor.ascend();

        let whole: Node = self.node(format!("λ{}.{}", self.texts[variable], self.texts[body]));
        self.abstractions.insert(whole, [variable, body]);
        Ok(whole)
    }
}

fn expected_term(cursor: &Cursor) -> Diagnostic {
    cursor.expected("a λ-term").help(r"write a term such as `(λf.f f) (λx.x)`; `\` may stand for `λ`")
}

fn name<'a>(cursor: &mut Cursor<'a>) -> Option<&'a str> {
    cursor.take_while(|each| (each.is_alphanumeric() && each != 'λ') || "_'".contains(each))
}

fn primed(name: &str) -> impl Iterator<Item = String> {
    (0..).map(move |primes| format!("{name}{}", "'".repeat(primes)))
}
