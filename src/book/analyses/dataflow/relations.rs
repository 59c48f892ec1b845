//! The relational analyses: zones and linear equalities.
//!
//! In an equation, `σ[x := E]` is the state after that assignment, and `σ[x := ?]` the same for an unknown value.
//! `assume(σ, x < 5)` is `σ` cut down to the states that satisfy the condition, or unreachable.

use super::values::thresholds;
use super::variables::{Lazy, lazy};
use super::{Equation, Sides, Spot, View, present, undivided};
use crate::book::analyses::findings::sorted;
use crate::book::analyses::names::slot_names;
use crate::book::analyses::{Findings, Options, Paths};
use crate::book::notation::{self, Formula};
use crate::front::Study;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use serde_json::Value;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::relations::{Relations, Rules};
use tipc_passes::graph::{Role, Vertex};
use tipc_passes::ir::{Condition, Expr, Function, Kind, LENGTH_LIMIT, Location, Op, Operand, Var};
use tipc_passes::lattice::relational::{Constraint, Landmarks, Relation, Relational};
use tipc_passes::lattice::{Model, Set};

/// A state grows with the square of its variables, so those of a function beyond its first are left out.
const MOST_VARIABLES: usize = 48;

pub fn run<D: Relational>(study: &Study, options: &Options) -> Result<Findings, String> {
    let thresholds = thresholds(study, options);
    present(study, options, |subject: Subject| {
        let function: &Function = subject.function;
        let numeric = function.vars.keys().filter(|&var| function.vars[var].kind().is_numeric());
        let (named, temporaries): (Vec<Var>, Vec<Var>) = numeric.partition(|&var| function.vars[var].name().is_some());
        let tracked: Set<Var> = named.into_iter().take(MOST_VARIABLES).chain(temporaries).collect();

        let rules = Rules { subject, model: options.model, tracked };
        let landmarks = Landmarks { common: thresholds(function), ..Landmarks::default() };
        let analysis: Relations<D> = Relations::new(rules, options.paths != Paths::Ignored, landmarks);
        Related { analysis, options, names: lazy(move || slot_names(study, function)) }
    })
}

struct Related<'a, D> {
    analysis: Relations<'a, D>,
    options: &'a Options,
    names: Lazy<'a, Vec<String>>,
}

impl<D: Relational> Related<'_, D> {
    fn function(&self) -> &Function {
        self.analysis.rules.subject.function
    }

    fn is_array(&self, var: Var) -> bool {
        self.function().vars[var].kind() == Kind::Array
    }

    /// An array stands for its length.
    fn name(&self, var: Var) -> String {
        format!("{}{}", if self.is_array(var) { "#" } else { "" }, self.names[var.index()])
    }

    /// What a state says of the variables of the source and of some temporaries.
    fn told(&self, state: &D, held: &[Var]) -> Vec<String> {
        let is_shown =
            |var: &Var| self.function().vars.get(*var).is_some_and(|each| each.name().is_some()) || held.contains(var);
        let mut state: D = state.clone();
        state.close();
        state.variables().into_iter().filter(|var| !is_shown(var)).for_each(|var| state.forget(var));

        let holds_of_any_array = |constraint: &Constraint| match *constraint.form.terms() {
            [(var, _)] if self.is_array(var) && constraint.relation == Relation::AtMostZero => {
                [0, LENGTH_LIMIT - 1].into_iter().all(|length| constraint.holds(|_| length))
            }
            _ => false,
        };
        let telling =
            state.constraints().into_iter().filter(|each| !holds_of_any_array(each) && !each.is_far_fetched());
        telling.map(|constraint| constraint.show(|var| self.name(var))).collect()
    }
}

impl<'a, D: Relational> View for Related<'a, D> {
    type Analysis = Relations<'a, D>;
    const JOIN: &'static str = "⊔";

    fn analysis(&self) -> &Relations<'a, D> {
        &self.analysis
    }

    fn json(&self, state: &D, _spot: Spot) -> Value {
        sorted(self.told(state, &[]).into_iter(), self.options)
    }

    fn show(&self, state: &D, vertex: &Vertex) -> String {
        match self.told(state, &vertex.held) {
            constraints if constraints.is_empty() => "⊤".into(),
            constraints => notation::set(constraints),
        }
    }

    fn equation(&self, Equation { vertex, join, .. }: Equation<D>) -> Sides {
        let mut steps = Steps { view: self, vertex, state: join, temporaries: FxHashMap::default() };
        vertex.instructions(self.function()).for_each(|(at, op)| steps.execute(op, at));
        if let Role::Assumption(target) = vertex.role {
            let condition = self.function().blocks[vertex.block].terminator().op.condition_towards(target);
            condition.into_iter().for_each(|condition| steps.assume(condition));
        }
        undivided(steps.state)
    }
}

/// The right-hand side of a node's equation, part of the way through the node.
struct Steps<'a, 'v, D> {
    view: &'a Related<'v, D>,
    vertex: &'a Vertex,
    state: Formula,
    /// A temporary gives way to its expression.
    temporaries: FxHashMap<Var, Formula>,
}

impl<D: Relational> Steps<'_, '_, D> {
    fn operand(&self, operand: Operand) -> Formula {
        match operand {
            Operand::Var(var) if self.view.analysis.rules.tracked.contains(var) => {
                self.temporaries.get(&var).cloned().unwrap_or_else(|| self.view.name(var).into())
            }
            Operand::Int(value) => value.to_string().into(),
            Operand::Empty => "0".into(),
            _ => "?".into(),
        }
    }

    fn assume(&mut self, condition: Condition) {
        if self.view.analysis.rules.sides(condition).is_some() {
            let test: Formula =
                self.operand(condition.left).with(condition.comparison.symbol(), self.operand(condition.right));
            self.state = format!("assume({}, {})", self.state.text, test.text).into();
        }
    }

    fn execute(&mut self, op: &Op, at: Location) {
        let Rules { subject, model, ref tracked } = self.view.analysis.rules;
        let value: Option<Formula> = match *op {
            Op::Check(_, condition) => return self.assume(condition),
            Op::Assign(_, Expr::Copy(source) | Expr::Length(source)) | Op::NewArray { length: source, .. } => {
                Some(self.operand(source))
            }
            Op::Assign(_, Expr::Declared(zero)) if model == Model::Machine => Some(self.operand(zero)),
            Op::Assign(_, Expr::Binary(operator, left, right)) if subject.function.kind(left) == Kind::Int => {
                Some(self.operand(left).with(operator.symbol(), self.operand(right)))
            }
            Op::Assign(_, Expr::Load(_)) if let &[source] = subject.aliases.only_targets(at) => {
                Some(self.operand(source.into()))
            }
            Op::Store(_, stored) if subject.aliases.must_write(op, at).is_some() => Some(self.operand(stored)),
            _ => None,
        };
        for var in subject.may_define(op, at).filter(|&var| tracked.contains(var)) {
            match &value {
                Some(value) if subject.function.vars[var].name().is_none() && !self.vertex.held.contains(&var) => {
                    self.temporaries.insert(var, value.clone());
                }
                _ => {
                    let value: &str = value.as_ref().map_or("?", |value| &value.text);
                    self.state = format!("{}[{} := {value}]", self.state.operand(), self.view.name(var)).into();
                }
            }
        }
    }
}
