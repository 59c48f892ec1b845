//! A way through a loop's body that changes nothing on which that way depends. Once it is taken, it is taken for ever.
//!
//! The usual case is an `i++` that stands inside an `if`. Whether the way is ever taken is not certain.

use super::callees::Conduct;
use super::logic::{Formula, Logic, is_small};
use crate::front::Study;
use crate::front::lower::{Exit, Point};
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Infix, Prefix, Stmt, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::ranges::Ranges;
use tipc_passes::solver::Solution;

/// Larger bodies are not searched, and of a body only so many ways.
const MOST_STATEMENTS: usize = 60;
const MOST_WAYS: usize = 64;

#[derive(Clone, Copy)]
enum Step<'a> {
    /// A condition, and whether it holds.
    Test(ExprId, bool),
    /// A simple statement, or a whole inner loop.
    Run(&'a Stmt),
}

struct Search<'a> {
    ast: &'a Ast,
    calls: &'a FxHashMap<Span, Conduct>,
    addressed: FxHashSet<&'a str>,
    /// The outcomes of conditions that the ranges rule out.
    impossible: FxHashSet<(Span, bool)>,
}

pub fn find(
    study: &Study,
    subject: Subject,
    solution: &Solution<Ranges>,
    calls: &FxHashMap<Span, Conduct>,
) -> Vec<Diagnostic> {
    let outcomes = |point: &Point| match point.exit {
        Exit::Test { then, otherwise } => vec![(point.span, true, then), (point.span, false, otherwise)],
        Exit::End(_) => Vec::new(),
    };
    let outcomes = study.map(subject.id).points.iter().flat_map(outcomes);
    let search = Search {
        ast: &study.checked.typed.ast,
        calls,
        addressed: subject
            .function
            .addressed
            .iter()
            .filter_map(|words| subject.function.vars[words[0]].root_name())
            .collect(),
        impossible: outcomes
            .filter(|outcome| solution.at_start(outcome.2).is_none())
            .map(|(span, holds, _)| (span, holds))
            .collect(),
    };
    study.syntax(subject.id).statements().filter_map(|statement| search.warning(statement)).collect()
}

impl<'a> Search<'a> {
    fn warning(&self, statement: &'a Stmt) -> Option<Diagnostic> {
        let StmtKind::While { test, ref body } = statement.kind else { return None };
        if matches!(self.ast[test].kind, ExprKind::Int(_)) || body.with_all_within().nth(MOST_STATEMENTS).is_some() {
            return None;
        }
        let ways: Vec<Vec<Step>> = self.extended(vec![vec![Step::Test(test, true)]], body);
        let way: &Vec<Step> = ways.iter().find(|way| tests(way).count() > 1 && self.is_stuck(way))?;
        let warning = Diagnostic::warning(
            "stuck-loop",
            self.ast[test].span,
            "this loop may never end: one way through it makes no progress",
        );
        let label = |warning: Diagnostic, (test, holds): (ExprId, bool)| {
            warning.label(self.ast[test].span, format!("when this is {holds}"))
        };
        Some(
            tests(way)
                .skip(1)
                .fold(warning, label)
                .help("nothing that the loop tests is changed then, so each later round does the same"),
        )
    }

    /// The ways, each continued in every way through a statement.
    fn extended(&self, mut ways: Vec<Vec<Step<'a>>>, statement: &'a Stmt) -> Vec<Vec<Step<'a>>> {
        let with = |ways: &[Vec<Step<'a>>], step: Step<'a>| -> Vec<Vec<Step<'a>>> {
            let is_possible: bool =
                !matches!(step, Step::Test(test, holds) if self.impossible.contains(&(self.ast[test].span, holds)));
            ways.iter().take(MOST_WAYS).filter(|_| is_possible).map(|way| [way, &[step][..]].concat()).collect()
        };
        match &statement.kind {
            StmtKind::Block(inner) => inner.iter().fold(ways, |ways, each| self.extended(ways, each)),
            StmtKind::If { arms, otherwise } => {
                let mut through: Vec<Vec<Step>> = Vec::new();
                for (test, arm) in arms {
                    through.extend(self.extended(with(&ways, Step::Test(*test, true)), arm));
                    ways = with(&ways, Step::Test(*test, false));
                }
                through.extend(otherwise.iter().fold(ways, |ways, arm| self.extended(ways, arm)));
                through
            }
            _ => with(&ways, Step::Run(statement)),
        }
    }

    fn calls_in(&self, roots: impl IntoIterator<Item = ExprId>) -> impl Iterator<Item = Conduct> {
        let calls = self.ast.walk(roots).filter(|&part| matches!(self.ast[part].kind, ExprKind::Call { .. }));
        calls.filter_map(|call| self.calls.get(&self.ast[call].span).copied())
    }

    fn is_stuck(&self, way: &[Step<'a>]) -> bool {
        let runs = way.iter().filter_map(|step| if let Step::Run(statement) = step { Some(*statement) } else { None });
        let statements: Vec<&Stmt> = runs.flat_map(Stmt::with_all_within).collect();
        let calls: Vec<Conduct> = self.calls_in(statements.iter().flat_map(|each| each.exprs())).collect();
        let may_stop = |each: &&Stmt| matches!(each.kind, StmtKind::Error(_) | StmtKind::Assert(_));
        if statements.iter().any(may_stop) || calls.iter().any(|call| call.may_stop) {
            return false;
        }

        // What may differ from one round to the next.
        let (mut variables, mut memory): (Vec<&str>, bool) = (Vec::new(), calls.iter().any(|call| call.has_effect));
        for place in statements.iter().filter_map(|each| each.place()) {
            match &self.ast[self.ast.without_fields(place)].kind {
                ExprKind::Name(name) => variables.push(name),
                _ => memory = true,
            }
        }
        memory |= variables.iter().any(|name| self.addressed.contains(name));

        let mut logic = Logic::ignoring_overflow(self.ast);
        let mut formulas: Vec<Formula> = Vec::new();
        for step in way {
            match *step {
                Step::Test(test, holds) if self.is_steady(test, &variables, memory) => {
                    formulas.push(logic.formula(test, holds))
                }
                Step::Test(..) => return false,
                // From its only assignment on, a variable is as steady as its value.
                Step::Run(&Stmt { kind: StmtKind::Assign { place, value }, .. }) => {
                    if let ExprKind::Name(name) = &self.ast[place].kind
                        && variables.iter().filter(|&&each| each == &**name).count() == 1
                        && self.is_steady(value, &variables, memory)
                    {
                        variables.retain(|&each| each != &**name);
                        logic.definitions.push((name, value));
                    }
                }
                Step::Run(_) => {}
            }
        }
        // The results of two calls may be related, and a list of cases is usually complete.
        let inspected = tests(way).map(|test| test.0).chain(logic.definitions.iter().map(|definition| definition.1));
        self.calls_in(inspected).count() <= 1
            && !self.falls_through_cases(way)
            && logic.can_hold(&formulas) == Some(true)
    }

    /// Whether an expression has the same value in each round, if only `variables` and perhaps `memory` change.
    fn is_steady(&self, expr: ExprId, variables: &[&str], memory: bool) -> bool {
        let is_steady = |part: ExprId| match &self.ast[part].kind {
            ExprKind::Name(name) => !(variables.contains(&&**name) || (memory && self.addressed.contains(&**name))),
            ExprKind::Prefix(Prefix::Deref, _) | ExprKind::Index { .. } | ExprKind::Call { .. } => !memory,
            ExprKind::Input | ExprKind::ZeroedCell | ExprKind::Prefix(Prefix::Alloc, _) => false,
            _ => true,
        };
        is_small(self.ast, expr)
            && self.ast.walk([expr]).all(is_steady)
            && self.calls_in([expr]).all(|call| !call.has_effect && !call.may_stop)
    }

    /// Whether something is compared with several values, and equals none of them.
    fn falls_through_cases(&self, way: &[Step]) -> bool {
        let case = |(test, holds): (ExprId, bool)| match self.ast[test].kind {
            ExprKind::Infix(Infix::Eq, subject, _) => Some((self.ast.show(subject), holds)),
            _ => None,
        };
        let cases: Vec<(String, bool)> = tests(way).filter_map(case).collect();
        cases.iter().any(|(subject, _)| {
            let outcomes = || cases.iter().filter(|other| other.0 == *subject).map(|other| other.1);
            outcomes().count() > 1 && !outcomes().any(|holds| holds)
        })
    }
}

fn tests<'a>(way: &'a [Step]) -> impl Iterator<Item = (ExprId, bool)> + 'a {
    way.iter().filter_map(|step| if let Step::Test(test, holds) = *step { Some((test, holds)) } else { None })
}
