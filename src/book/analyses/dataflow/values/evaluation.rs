//! The equations of the value analyses: `eval` is carried out on symbols instead of values.
//!
//! A temporary gives way to its formula, so `c = a + b` becomes `JOIN[c ↦ JOIN(a) + JOIN(b)]`.
//! `assume(σ, x < 5)` is `σ` cut down to the values that can satisfy the condition, or unreachable.

use super::slots::Valued;
use crate::book::analyses::dataflow::{Equation, Sides};
use crate::book::notation::{Definitions, Formula};
use rustc_hash::FxHashMap;
use tipc_passes::analysis::values::paths::PathStates;
use tipc_passes::analysis::values::predicates::Path;
use tipc_passes::graph::{Role, Vertex};
use tipc_passes::ir::{BinOp, Check, Condition, Expr, Kind, Location, Op, Operand, Var};
use tipc_passes::lattice::{Domain, Interval, Model};

/// A callee, and the state at its exit.
type Returned<'a, 'v, D> = Option<(&'a Valued<'v, D>, &'a Formula)>;

/// A state on one path, part of the way through a node.
#[derive(Clone)]
pub struct Evaluation<'a, 'v, D: Domain> {
    view: &'a Valued<'v, D>,
    vertex: &'a Vertex,
    path: Path,
    base: Formula,
    /// Whether `base` is too long to be repeated.
    needs_name: bool,
    updates: Vec<(Var, Formula)>,
    temporaries: FxHashMap<Var, Formula>,
}

impl<'a, 'v, D: Domain> Evaluation<'a, 'v, D> {
    fn start(view: &'a Valued<'v, D>, vertex: &'a Vertex, path: Path, base: Formula) -> Self {
        Self { view, vertex, path, base, needs_name: false, updates: Vec::new(), temporaries: FxHashMap::default() }
    }

    pub fn of_node(
        view: &'a Valued<'v, D>,
        equation: Equation<'a, PathStates<D>>,
        returned: Returned<'a, 'v, D>,
    ) -> Sides {
        let Equation { vertex, join, path, definitions, .. } = equation;
        let mut start = Self::start(view, vertex, path, join);
        if let Role::Assumption(target) = vertex.role {
            let Some((condition, is_written)) = view.inner().edge_condition(vertex.block, target) else {
                return Vec::new();
            };
            let Some(path) = view.analysis.predicates.after_test(path, condition) else { return Vec::new() };
            start.assume(condition, is_written, definitions);
            return vec![(path, start.finish())];
        }
        let ends: Vec<Self> = start.run(vertex.range.len(), returned, definitions);
        ends.into_iter().map(|end| (end.path, end.finish())).collect()
    }

    pub fn of_entry(
        caller: &'a Valued<'v, D>,
        equation: Equation<'a, PathStates<D>>,
        callee: &Valued<D>,
    ) -> Option<Formula> {
        let Equation { vertex, join, path, definitions, .. } = equation;
        let Op::Call { arguments, .. } = &caller.function()[vertex.last()].op else { return None };
        let ends: Vec<Self> = Self::start(caller, vertex, path, join).run(vertex.range.len() - 1, None, definitions);
        let entry = |mut end: Self| {
            let params =
                callee.function().params.iter().zip(arguments).filter(|(param, _)| callee.inner().tracks(**param));
            let mut given: Vec<(String, String)> =
                params.map(|(&param, &argument)| (callee.name(param), end.eval(argument, definitions).text)).collect();
            given.extend(callee.inner().inherited().map(|cell| (callee.name(cell), "⊤".into())));
            Formula::from("⊥").updated(given)
        };
        Formula::join("⊔", ends.into_iter().map(entry))
    }

    /// Goes through the node's first instructions.
    fn run(self, count: usize, returned: Returned<'a, 'v, D>, definitions: &mut Definitions) -> Vec<Self> {
        let (view, vertex) = (self.view, self.vertex);
        vertex.instructions(view.function()).take(count).fold(vec![self], |states, (at, op)| {
            let mut next: Vec<Self> = Vec::new();
            for mut state in states {
                let mut paths: Vec<(Path, Vec<Condition>)> = view.analysis.after(state.path, op, at);
                let Some(last) = paths.pop() else { continue };
                state.step(op, at, returned, definitions);
                let copies: Vec<Self> = vec![state.clone(); paths.len()];
                for (mut state, (path, assumed)) in
                    copies.into_iter().chain([state]).zip(paths.into_iter().chain([last]))
                {
                    state.path = path;
                    assumed.into_iter().for_each(|condition| state.assume(condition, false, definitions));
                    next.push(state);
                }
            }
            next
        })
    }

    fn constant(&self, value: D, kind: Kind) -> Formula {
        self.view.value(Some(value), kind).into()
    }

    fn unknown(&self, slot: Var) -> Formula {
        self.constant(D::TOP, self.view.inner().kind(slot))
    }

    fn get(&mut self, slot: Var, definitions: &mut Definitions) -> Formula {
        let updated = self.updates.iter().find(|update| update.0 == slot).map(|update| &update.1);
        match updated.or(self.temporaries.get(&slot)) {
            _ if !self.view.inner().tracks(slot) => "⊤".into(),
            Some(formula) => formula.clone(),
            None => self.named_base(definitions).at(&self.view.name(slot)),
        }
    }

    fn named_base(&mut self, definitions: &mut Definitions) -> Formula {
        if std::mem::take(&mut self.needs_name) {
            self.base = definitions.name(&self.base);
        }
        self.base.clone()
    }

    fn set(&mut self, slot: Var, formula: Formula) {
        let is_temporary: bool = self.view.function().vars.get(slot).is_some_and(|variable| variable.name().is_none());
        if is_temporary && !self.vertex.held.contains(&slot) {
            self.temporaries.insert(slot, formula);
        } else {
            self.update(slot, formula);
        }
    }

    fn update(&mut self, slot: Var, formula: Formula) {
        match self.updates.iter_mut().find(|update| update.0 == slot) {
            Some(update) => update.1 = formula,
            None => self.updates.extend(self.view.inner().tracks(slot).then_some((slot, formula))),
        }
    }

    fn eval(&mut self, operand: Operand, definitions: &mut Definitions) -> Formula {
        match operand {
            Operand::Var(var) => self.get(var, definitions),
            _ => self.constant(self.view.inner().values.literal(operand), self.view.function().kind(operand)),
        }
    }

    fn eval_expr(&mut self, dest: Var, expr: Expr, at: Location, definitions: &mut Definitions) -> Formula {
        let inner = self.view.inner();
        match expr {
            Expr::Declared(_) if inner.values.model == Model::Book => self.constant(D::declared(), inner.kind(dest)),
            Expr::Copy(source) | Expr::Declared(source) | Expr::Length(source) => self.eval(source, definitions),
            Expr::Binary(BinOp::Compare(_), left, _) if inner.values.compares_arrays(left) => {
                self.constant(D::abstraction(Interval::TRUTH), Kind::Int)
            }
            Expr::Binary(operator, left, right) => {
                self.eval(left, definitions).with(operator.symbol(), self.eval(right, definitions))
            }
            Expr::Load(_) => {
                let sources: Vec<Formula> = inner.loaded(at).iter().map(|&slot| self.get(slot, definitions)).collect();
                Formula::join("⊔", sources).unwrap_or_else(|| self.unknown(dest))
            }
            Expr::Interior(_) | Expr::AddressOf(_) => self.constant(D::abstraction(Interval::NOT_NULL), Kind::Pointer),
            Expr::Select(..) => unreachable!("only passes make these"),
        }
    }

    fn step(&mut self, op: &Op, at: Location, returned: Returned<'a, 'v, D>, definitions: &mut Definitions) {
        let inner = self.view.inner();
        match *op {
            Op::Assign(dest, Expr::Declared(_)) if inner.skips_declaration(dest) => {}
            Op::Assign(dest, expr) if inner.tracks(dest) => {
                let formula: Formula = self.eval_expr(dest, expr, at, definitions);
                self.set(dest, formula);
            }
            Op::Check(check, condition) if inner.heeds(check) => {
                // What is learnt of a length goes into the array.
                let length = condition.left.var().filter(|_| check == Check::Length);
                length
                    .and_then(|var| self.temporaries.remove_entry(&var))
                    .into_iter()
                    .for_each(|(var, formula)| self.update(var, formula));
                self.assume(condition, true, definitions);
            }
            Op::Store(_, value) => {
                let (slots, is_strong): (&[Var], bool) = inner.stored(op, at);
                let Some(stored) = (!slots.is_empty()).then(|| self.eval(value, definitions)) else { return };
                for &slot in slots {
                    let formula: Formula = if is_strong {
                        stored.clone()
                    } else {
                        self.get(slot, definitions).with("⊔", stored.clone())
                    };
                    self.set(slot, formula);
                }
            }
            Op::Return(ref values) => {
                for (slot, &value) in inner.results().zip(values) {
                    let formula: Formula = self.eval(value, definitions);
                    self.set(slot, formula);
                }
            }
            Op::Input(dest) => self.set(dest, self.constant(D::input(), Kind::Int)),
            Op::Alloc { dest, .. } => self.set(dest, self.constant(D::abstraction(Interval::NOT_NULL), Kind::Pointer)),
            Op::NewArray { dest, length, .. } => {
                let formula: Formula = self.eval(length, definitions);
                self.set(dest, formula);
            }
            _ => inner.values.subject.may_define(op, at).for_each(|var| self.set(var, self.unknown(var))),
        }
        inner.allocated(at).into_iter().for_each(|cell| self.set(cell, "⊤".into()));
        if let Some((callee, exit)) = returned.filter(|_| at == self.vertex.last()) {
            op.defs()
                .iter()
                .zip(callee.inner().results())
                .for_each(|(&dest, result)| self.set(dest, exit.at(&callee.name(result))));
        }
    }

    /// An operand of an assumption: a literal, the name of what may be cut down, or a value in parentheses.
    fn side(&mut self, operand: Operand, definitions: &mut Definitions) -> String {
        match operand {
            Operand::Int(value) => value.to_string(),
            Operand::Null | Operand::Empty => "0".into(),
            Operand::Var(var) if self.view.inner().tracks(var) && !self.temporaries.contains_key(&var) => {
                self.view.name(var)
            }
            _ => format!("({})", self.eval(operand, definitions).text),
        }
    }

    fn assume(&mut self, condition: Condition, is_written: bool, definitions: &mut Definitions) {
        let (inner, Condition { comparison, left, right }) = (self.view.inner(), condition);
        if inner.values.compares_arrays(left) {
            return;
        }
        self.needs_name |= !self.updates.is_empty();
        let updates: Vec<(String, String)> = self.take_updates();
        self.base = self.base.clone().updated(updates);
        self.base = if let Some([left @ Operand::Var(var), right]) = inner.sides_of_gt(condition).filter(|_| is_written)
        {
            let [high, low]: [String; 2] = [left, right].map(|operand| self.eval(operand, definitions).text);
            let mut cuts: Vec<(String, String)> = vec![(self.view.name(var), format!("gt({high}, {low})"))];
            let other = right.var().filter(|_| inner.is_named(right) && left != right);
            cuts.extend(other.map(|other| (self.view.name(other), format!("lt({low}, {high})"))));
            self.base.clone().updated(cuts)
        } else {
            let [left, right]: [String; 2] = [left, right].map(|operand| self.side(operand, definitions));
            format!("assume({}, {left} {} {right})", self.base.text, comparison.symbol()).into()
        };
        self.needs_name = true;
    }

    fn take_updates(&mut self) -> Vec<(String, String)> {
        self.updates.drain(..).map(|(slot, formula)| (self.view.name(slot), formula.text)).collect()
    }

    fn finish(mut self) -> Formula {
        let updates: Vec<(String, String)> = self.take_updates();
        self.base.updated(updates)
    }
}
