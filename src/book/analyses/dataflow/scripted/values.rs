//! A value analysis in a lattice that is chosen at run time.
//!
//! The values of a [`Domain`] are small, and its functions get no lattice to ask. So a value here is a number, and the
//! thread holds the lattice and the element of each number while the analysis runs.

use crate::book::analyses::dataflow::values::{Reporter, run_reporting};
use crate::book::analyses::{Charts, Findings, Options};
use crate::book::lattices::{Datum, Order, Shared};
use crate::book::script::nodes::Nodes;
use crate::book::script::{ScriptLattice, to_script};
use crate::front::syntax::ast::{ExprId, ExprKind, Infix, Prefix};
use crate::front::{Study, lower};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::environments::Environment;
use tipc_passes::graph::Vertex;
use tipc_passes::ir::{BinOp, Comparison, Kind};
use tipc_passes::lattice::{Domain, Interval, Lattice, Model, Refinement, Thresholds};

struct Table {
    order: Shared,
    script: Option<Rc<ScriptLattice>>,
    /// `⊥`, if it stands for no integer. It then has no number, and is the `None` of the solvers.
    empty: Option<Datum>,
    /// The first is `⊤`.
    elements: RefCell<Vec<Datum>>,
    numbers: RefCell<FxHashMap<Datum, Element>>,
}

thread_local! {
    static TABLE: RefCell<Option<Rc<Table>>> = const { RefCell::new(None) };
}

fn table() -> Rc<Table> {
    TABLE.with_borrow(Option::clone).expect("elements exist only while their analysis runs")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Element(usize);

impl Element {
    /// A script that has failed gives nothing, which counts as `⊤` so that the solver comes to an end.
    fn of(datum: Option<Datum>) -> Self {
        let (table, Some(datum)) = (table(), datum) else { return Self::TOP };
        let (mut elements, mut numbers) = (table.elements.borrow_mut(), table.numbers.borrow_mut());
        *numbers.entry(datum).or_insert_with_key(|datum| {
            elements.push(datum.clone());
            Self(elements.len() - 1)
        })
    }

    fn unless_empty(datum: Option<Datum>) -> Option<Self> {
        (datum.is_none() || datum != table().empty).then(|| Self::of(datum))
    }

    fn datum(self) -> Datum {
        table().elements.borrow()[self.0].clone()
    }

    fn assume(comparison: Comparison, left: Self, right: Self) -> Option<(Self, Self)> {
        let [left, right]: [Datum; 2] = table().order.assume(comparison, &left.datum(), &right.datum());
        Self::unless_empty(Some(left)).zip(Self::unless_empty(Some(right)))
    }
}

fn bounds(thresholds: &Thresholds) -> Vec<i64> {
    thresholds.bounds().iter().filter_map(|&bound| bound.try_into().ok()).collect()
}

impl Lattice for Element {
    fn join(&self, other: &Self) -> Self {
        let (table, [one, other]) = (table(), [self, other].map(|element| element.datum()));
        let join: Option<Datum> = if one == other { Some(one.clone()) } else { table.order.join(&one, &other) };
        if let (None, Some(lattice)) = (&join, &table.script) {
            let [one, other] = [one, other].map(|element| lattice.name(&element));
            lattice
                .script
                .blame("leq", format!("`{one}` and `{other}` have no least upper bound, so this is no lattice"));
        }
        Self::of(join)
    }
}

impl Domain for Element {
    const TOP: Self = Self(0);
    const REFINEMENT: Option<Refinement<Self>> = Some(Self::assume);
    const SURELY_CONVERGES: bool = false;

    fn abstraction(range: Interval) -> Self {
        let constant =
            |number: i128| Self::of(number.try_into().ok().and_then(|number| table().order.constant(number)));
        if range.high - range.low <= 1 { constant(range.low).join(&constant(range.high)) } else { Self::TOP }
    }

    fn range(self) -> Interval {
        Interval::ALL
    }

    fn least() -> Option<Self> {
        let table: Rc<Table> = table();
        table.empty.is_none().then(|| table.order.bottom()).flatten().map(|bottom| Self::of(Some(bottom)))
    }

    fn tracks(kind: Kind) -> bool {
        kind == Kind::Int
    }

    fn says_more_than(self, _whole: Interval) -> bool {
        self != Self::TOP
    }

    fn input() -> Self {
        Self::of(table().order.input())
    }

    fn declared() -> Self {
        Self::of(table().script.as_ref().and_then(|lattice| lattice.element("declared", &[])))
    }

    fn name(value: Option<Self>, _model: Model) -> String {
        let table: Rc<Table> = table();
        value
            .map(Self::datum)
            .or_else(|| table.empty.clone())
            .map_or("bot".into(), |element| table.order.name(&element))
    }

    fn apply(operator: BinOp, left: Self, right: Self, _model: Model) -> Option<Self> {
        let operator: BinOp = if operator == BinOp::And { BinOp::Mul } else { operator };
        Self::unless_empty(table().order.apply(operator, &left.datum(), &right.datum()))
    }

    fn widen(self, next: Self, thresholds: &Thresholds) -> Self {
        let widened = (self != next).then(|| table().order.widen(&self.datum(), &next.datum(), &bounds(thresholds)));
        widened.flatten().map_or(next, |widened| Self::of(Some(widened)))
    }

    fn coarsen(self, thresholds: &Thresholds) -> Self {
        Self::of(table().order.coarsen(&self.datum(), &bounds(thresholds)))
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Self::name(Some(*self), Model::Book))
    }
}

pub fn values(
    study: &Study,
    options: &Options,
    order: &Shared,
    script: Option<&Rc<ScriptLattice>>,
) -> Result<Findings, String> {
    let (Some(top), Some(bottom)) = (order.top(), order.bottom()) else {
        return Err(
            "this order has no least or no greatest element, so it is no lattice; `tipc lattice` shows why".into()
        );
    };
    TABLE.set(Some(Rc::new(Table {
        order: Rc::clone(order),
        script: script.cloned(),
        empty: order.has_empty_bottom().then_some(bottom),
        numbers: RefCell::new([(top.clone(), Element::TOP)].into_iter().collect()),
        elements: RefCell::new(vec![top]),
    })));
    let reporting = script.filter(|lattice| lattice.script.has("report"));
    let charts: Option<Charts> = reporting.map(|_| Charts::new(study, false));
    let findings =
        run_reporting(study, options, |subject| Some(reporter(study, charts.as_ref()?, subject, reporting?)));
    TABLE.set(None);
    findings
}

fn reporter<'a>(
    study: &'a Study<'a>,
    charts: &Charts,
    subject: Subject<'a>,
    lattice: &'a ScriptLattice,
) -> Reporter<'a, Element> {
    let nodes = Nodes::new(study, charts, subject, true);
    Box::new(move |state: &Environment<Element>, vertex: &Vertex| {
        let function = subject.function;
        let value = |var| state.get(var).map(Element::datum).or_else(|| table().empty.clone()).unwrap_or_default();
        let integers = function.named_vars().filter(|&var| function.vars[var].kind() == Kind::Int);
        let values: BTreeMap<String, Datum> =
            integers.filter_map(|var| Some((function.vars[var].name()?.into(), value(var)))).collect();
        let evaluate = |expr: ExprId, operands: &[Datum]| {
            evaluate(study, &values, expr, operands).unwrap_or_else(|| Element::TOP.datum())
        };
        let Some(node) = nodes.node(vertex, Some(&evaluate)) else { return Vec::new() };
        let messages: Vec<String> = lattice.script.reports(node, to_script(&Datum::Map(Rc::new(values.clone()))));
        messages.into_iter().map(|message| (nodes.span(vertex), message)).collect()
    })
}

/// The book's `eval`, for one expression whose operands have their values. None stands for `⊤`.
fn evaluate(study: &Study, state: &BTreeMap<String, Datum>, expr: ExprId, operands: &[Datum]) -> Option<Datum> {
    let table: Rc<Table> = table();
    let order: &dyn Order = &*table.order;
    let apply = |operator: BinOp, left: &Datum, right: &Datum| match &table.empty {
        Some(empty) if [left, right].contains(&empty) => Some(empty.clone()),
        _ => order.apply(operator, left, right),
    };
    match (&study.ast()[expr].kind, operands) {
        (ExprKind::Int(number), _) => order.constant(*number),
        (ExprKind::Name(_) | ExprKind::Field { .. }, _) => state.get(&study.ast().show(expr)).cloned(),
        (ExprKind::Input, _) => Some(Element::input().datum()),
        (ExprKind::Prefix(Prefix::Negate, _), [operand]) => apply(BinOp::Sub, &order.constant(0)?, operand),
        (ExprKind::Prefix(Prefix::Not, _), [operand]) => {
            apply(BinOp::Compare(Comparison::Eq), operand, &order.constant(0)?)
        }
        (ExprKind::Infix(Infix::And | Infix::Or, ..), _) => Some(Element::abstraction(Interval::TRUTH).datum()),
        (ExprKind::Infix(infix, ..), [left, right]) => apply(lower::operator(*infix)?, left, right),
        (ExprKind::Conditional { .. }, [_, then, otherwise]) => order.join(then, otherwise),
        _ => None,
    }
}
