//! What a run shows of the properties that are no part of a state, such as liveness (section 12.6).
//!
//! Each call keeps a list of its actions. A property is followed along that list, forwards or backwards, by the rules
//! that define it. Only variables that are no records count, and only expressions made of those and of numbers.

use crate::book::analyses::names::statement_names;
use crate::front::Study;
use crate::front::source::Span;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, FunctionId, Infix, Prefix, Stmt, StmtKind};
use crate::front::syntax::names::Binding;
use crate::front::types::Term;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy)]
pub enum Action {
    /// The call is before (0) or after (1) a point.
    Passes(Span, usize),
    /// By the variable's position among the locals.
    Reads(usize),
    /// `is_own` is false if a callee writes through a pointer.
    Writes {
        slot: usize,
        by: Span,
        is_own: bool,
    },
    Computes(ExprId),
    /// A call or a load, whose result cannot be told from the variables.
    Hides,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Property {
    Live,
    StronglyLive,
    Available,
    VeryBusy,
    Reaching,
    Initialized,
    Uninitialized,
    Tainted,
    OpenClose,
}

/// What holds at one side of a point.
#[derive(Default)]
pub struct Facts {
    /// For a may property those that have held in some run, with the first such run. For a must property those that have
    /// held in every run. None if no run has told.
    pub members: Option<BTreeMap<String, usize>>,
    /// For a must property: the first run that has got here, and the run in which each former member has failed.
    pub first_run: usize,
    pub refuted: BTreeMap<String, usize>,
}

impl Facts {
    pub fn add(&mut self, holding: BTreeSet<String>, is_must: bool, run: usize) {
        match &mut self.members {
            Some(members) if is_must => {
                self.refuted.extend(
                    members.extract_if(.., |member, _| !holding.contains(member)).map(|(member, _)| (member, run)),
                );
            }
            Some(members) => holding.into_iter().for_each(|member| _ = members.entry(member).or_insert(run)),
            None => {
                (self.members, self.first_run) = (Some(holding.into_iter().map(|member| (member, run)).collect()), run)
            }
        }
    }
}

/// Whether an expression is one that the properties of expressions speak of.
pub fn is_followed(study: &Study, expr: ExprId) -> bool {
    let ast: &Ast = study.ast();
    let is_plain = |part: ExprId| match ast[part].kind {
        ExprKind::Infix(operator, ..) => !matches!(operator, Infix::And | Infix::Or),
        ExprKind::Int(_) => true,
        _ => matches!(study.checked.typed.names.bindings[part], Binding::Local(_)),
    };
    let is_of_integers =
        |part: ExprId| matches!(study.checked.typed.types.term(study.checked.typed.types.of_expr[part]), Term::Int);
    matches!(ast[expr].kind, ExprKind::Infix(..))
        && ast.walk([expr]).all(|part| is_plain(part) && is_of_integers(part))
        && (!ast.is_labelled() || ast.is_arithmetic(expr))
}

impl Property {
    pub fn of(analysis: &str) -> Option<Self> {
        Some(match analysis {
            "live" => Self::Live,
            "strongly-live" => Self::StronglyLive,
            "available" => Self::Available,
            "very-busy" => Self::VeryBusy,
            "reaching" => Self::Reaching,
            "initialized" => Self::Initialized,
            "uninitialized" => Self::Uninitialized,
            "taint" => Self::Tainted,
            "open-close" => Self::OpenClose,
            _ => return None,
        })
    }

    pub fn is_must(self) -> bool {
        matches!(self, Self::Available | Self::VeryBusy | Self::Initialized)
    }

    fn is_backward(self) -> bool {
        matches!(self, Self::Live | Self::StronglyLive | Self::VeryBusy)
    }

    /// Calls `tell` with what holds each time that the call passes a point.
    pub fn follow(
        self,
        study: &Study,
        function: FunctionId,
        actions: &[Action],
        (has_returned, all_live_at_exit): (bool, bool),
        mut tell: impl FnMut(Span, usize, BTreeSet<String>),
    ) {
        // What would have been computed after a run was cut short is not known.
        if self == Self::VeryBusy && !has_returned {
            return;
        }
        let mut follower = Follower::new(self, study, function, has_returned && all_live_at_exit);
        for at in 0..actions.len() {
            let action: Action = actions[if self.is_backward() { actions.len() - 1 - at } else { at }];
            follower.step(action);
            if let Action::Passes(span, side) = action {
                tell(span, side, follower.state.values().cloned().collect());
                follower.passed(span, side);
            }
        }
    }
}

/// What a fact is about, so that it can be killed.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Topic {
    Variable(usize),
    /// By its text, with the variables in it.
    Expression(String, Vec<usize>),
    File,
}

struct Follower<'a> {
    property: Property,
    study: &'a Study<'a>,
    function: FunctionId,
    /// Each fact that holds, with its text.
    state: BTreeMap<Topic, String>,
    /// The variable that `x++` or a `for` loop reads, by the span of its point.
    counters: FxHashMap<Span, usize>,
    statements: FxHashMap<Span, String>,
    /// Forwards: whether the present statement has read a variable with the property, and whether it hides what it reads.
    /// Backwards: whether it assigns a variable that is dead.
    is_marked: bool,
    is_hidden: bool,
}

impl<'a> Follower<'a> {
    fn new(property: Property, study: &'a Study<'a>, function: FunctionId, starts_with_all_live: bool) -> Self {
        let (ast, syntax) = (study.ast(), &study.ast().functions[function]);
        let counter = |statement: &Stmt| {
            let (span, place): (Span, ExprId) = match statement.kind {
                StmtKind::Increment { place, .. } => (statement.span, place),
                StmtKind::ForRange { head, place, .. } => (head, place),
                _ => return None,
            };
            if let Binding::Local(slot) = study.checked.typed.names.bindings[place] { Some((span, slot)) } else { None }
        };
        let map =
            study.checked.lowered.maps.values().find(|map| map.source == function && property == Property::Reaching);
        let statements =
            map.into_iter().flat_map(|map| map.points.iter().map(|point| point.span).zip(statement_names(study, map)));
        let mut follower = Self {
            property,
            study,
            function,
            state: BTreeMap::new(),
            counters: syntax.statements().filter_map(counter).collect(),
            statements: statements.collect(),
            is_marked: false,
            is_hidden: false,
        };
        let is_main: bool = ast.main() == Some(function);
        let first = match property {
            Property::Initialized => 0..syntax.param_count,
            Property::Tainted if is_main => 0..syntax.param_count,
            Property::Uninitialized => syntax.param_count..syntax.locals.len(),
            Property::Live | Property::StronglyLive if starts_with_all_live => 0..syntax.locals.len(),
            _ => 0..0,
        };
        first.for_each(|slot| follower.set(slot, true));
        follower.state.extend((property == Property::OpenClose && is_main).then(|| (Topic::File, "closed".into())));
        follower
    }

    fn set(&mut self, slot: usize, holds: bool) {
        match holds {
            true => self
                .state
                .insert(Topic::Variable(slot), self.study.ast().functions[self.function].locals[slot].name.to_string()),
            false => self.state.remove(&Topic::Variable(slot)),
        };
    }

    fn has(&self, slot: usize) -> bool {
        self.state.contains_key(&Topic::Variable(slot))
    }

    /// Deals with the reads that are no expressions.
    fn passed(&mut self, span: Span, side: usize) {
        (self.is_marked, self.is_hidden) = (false, false);
        if let (Some(&slot), false, 0) = (self.counters.get(&span), self.property.is_backward(), side) {
            self.is_marked = self.has(slot);
        }
    }

    fn step(&mut self, action: Action) {
        use Property::{
            Available, Initialized, Live, OpenClose, Reaching, StronglyLive, Tainted, Uninitialized, VeryBusy,
        };
        let ast: &Ast = self.study.ast();
        match (self.property, action) {
            (Live | StronglyLive, Action::Passes(span, 0)) if let Some(&slot) = self.counters.get(&span) => {
                self.step(Action::Reads(slot))
            }
            (Live | StronglyLive, Action::Reads(slot)) if !self.is_marked => self.set(slot, true),
            (Live | StronglyLive, Action::Writes { slot, .. }) => {
                self.is_marked = self.property == StronglyLive && !self.has(slot);
                self.set(slot, false);
            }
            (Available | VeryBusy, Action::Computes(expr)) if is_followed(self.study, expr) => {
                let slot = |part: ExprId| {
                    if let Binding::Local(slot) = self.study.checked.typed.names.bindings[part] {
                        Some(slot)
                    } else {
                        None
                    }
                };
                self.state.insert(
                    Topic::Expression(ast.show(expr), ast.walk([expr]).filter_map(slot).collect()),
                    ast.show(expr),
                );
            }
            (Available | VeryBusy, Action::Writes { slot, .. }) => {
                self.state.retain(|topic, _| !matches!(topic, Topic::Expression(_, slots) if slots.contains(&slot)))
            }
            (Reaching, Action::Writes { slot, by, .. }) => {
                self.state.extend(self.statements.get(&by).map(|name| (Topic::Variable(slot), name.clone())))
            }
            (Initialized, Action::Writes { slot, .. }) => self.set(slot, true),
            (Uninitialized | Tainted, Action::Reads(slot)) => self.is_marked |= self.has(slot),
            (Uninitialized | Tainted, Action::Hides) => self.is_hidden = true,
            (Uninitialized | Tainted, Action::Computes(expr)) => match ast[expr].kind {
                ExprKind::Input => self.is_marked |= self.property == Tainted,
                ExprKind::Int(_) | ExprKind::Prefix(Prefix::Negate | Prefix::Not, _) => {}
                _ => {
                    self.is_hidden |= !is_followed(self.study, expr)
                        && !matches!(ast[expr].kind, ExprKind::Infix(Infix::Add | Infix::Sub | Infix::Mul, ..))
                }
            },
            (Uninitialized | Tainted, Action::Writes { slot, by, is_own }) => {
                let is_plain: bool =
                    is_own && !self.is_hidden && ast.functions[self.function].statements().any(|each| each.span == by);
                self.set(slot, self.is_marked && is_plain)
            }
            (OpenClose, Action::Computes(expr)) if let ExprKind::Call { callee, .. } = ast[expr].kind => {
                match &*ast.show(callee) {
                    "open" => self.state.insert(Topic::File, "open".into()),
                    "close" => self.state.insert(Topic::File, "closed".into()),
                    _ if ast.unknown_functions.contains(&callee) => None,
                    // What another function has done to the file is not followed.
                    _ => self.state.remove(&Topic::File),
                };
            }
            _ => {}
        }
    }
}
