//! Steensgaard's analysis, with its equations between terms.

use super::facts;
use super::inclusions::{constraints, solution, without_repeats};
use super::unification::{self, Variables, Written};
use crate::book::analyses::names::node_names;
use crate::book::analyses::{Findings, Options, Trace, Working};
use crate::front::Study;
use cranelift_entity::EntityRef;
use tipc_passes::analysis::pointers::{Constraints, Constructor, PointsTo, Steensgaard};
use tipc_passes::solver::cubic::Node;
use tipc_passes::solver::unify::Term;

impl Written for Constructor {
    fn write(&self, parts: &[String]) -> String {
        match *self {
            Self::Pointer => format!("&{}", parts[0]),
            Self::Function(params) => unification::function(&parts[..params], &parts[params..]),
        }
    }
}

pub fn run(study: &Study, options: &Options) -> Result<Findings, String> {
    let constraints: Constraints = constraints(study, options);
    let mut analysis = Steensgaard::new(&constraints, options.model);
    let mut unions: Vec<Vec<(Term, Term)>> = vec![Vec::new(); analysis.equations.len()];
    let points_to: PointsTo = analysis.solve(|number, child, root| unions[number].push((child, root)));
    let wants_working: bool = options.constraints || options.trace;
    let working: Working =
        if wants_working { working(study, options, analysis, &points_to, &unions) } else { Working::default() };
    Ok(Findings::new(facts::body(facts::of_cells(study, &points_to)), working))
}

fn working(
    study: &Study,
    options: &Options,
    analysis: Steensgaard,
    points_to: &PointsTo,
    unions: &[Vec<(Term, Term)>],
) -> Working {
    let Steensgaard { mut terms, equations, .. } = analysis;
    let count: usize = points_to.constraints.node_count;
    let classes: Vec<Term> = (0..count).map(|node| terms.find(Term::new(node))).collect();
    let names = node_names(study, points_to.constraints, Some(&mut |node: Node| classes.get(node.index()).copied()));
    let mut variables = Variables::default();
    (0..count).for_each(|node| variables.label(Term::new(node), &names[Node::new(node)]));
    variables.number(&terms, equations.iter().flatten().flat_map(|&(left, right)| [left, right]));

    let text = |conjunction: &Vec<(Term, Term)>| {
        let is_trivial =
            |&(left, right): &(Term, Term)| variables.written(&terms, left) == variables.written(&terms, right);
        let parts = conjunction
            .iter()
            .filter(|equation| !is_trivial(equation))
            .map(|&equation| variables.equation(&terms, equation));
        parts.collect::<Vec<String>>().join(" ∧ ")
    };
    let lines = || equations.iter().map(text).zip(unions).filter(|(line, _)| !line.is_empty());
    let mut working = Working { unions: variables.unions(&terms, &unions.concat()), ..Working::default() };
    if options.constraints {
        working.constraints = without_repeats(lines().map(|(line, _)| line));
        working.solution = solution(points_to, &names, |name| format!("pt({name})"));
    }
    working.traces.extend(
        options.trace.then(|| Trace::of(lines().map(|(line, unions)| variables.step(&terms, &line, unions)).collect())),
    );
    working
}
