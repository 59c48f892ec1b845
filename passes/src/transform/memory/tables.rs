//! Arrays that are never written after their literal are constants. A load from one at a constant
//! index becomes its element, and one of integers lies in the program's data instead of being made.
//!
//! Sound because each element has to be set before it is read, and points-to analysis shows that
//! only one store can set it. All instances become one only if none is ever compared with anything.

use crate::analysis::pointers::{Constraints, PointsTo, Site, andersen};
use crate::ir::{
    Address, BinOp, Condition, Expr, FuncId, Function, Kind, Location, Op, Operand, Program, Storage, Var,
};
use crate::lattice::Set;
use crate::solver::cubic::Node;
use crate::transform::tools::context::excerpt;
use crate::transform::{Edits, Log, pointer_budget};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
enum Element {
    Constant(Operand),
    /// An array from this site.
    Row(Node),
    Unknown,
}

struct Literal {
    site: (FuncId, Location),
    length: usize,
    elements: BTreeMap<i64, Element>,
    stores: Vec<(FuncId, Location)>,
    is_compared: bool,
}

pub fn run(program: &mut Program, log: &mut Log) {
    let ops = || program.functions.values().flat_map(Function::ops);
    if !ops().any(|op| literal_length(op).is_some()) || ops().any(|op| matches!(op, Op::Lanes { .. })) {
        return;
    }
    let constraints = Constraints::new(program);
    let Some(points_to) = pointer_budget(program, log, |budget| andersen(&constraints, budget)) else { return };
    let literals: BTreeMap<Node, Literal> = literals(&points_to);
    let mut edits: BTreeMap<FuncId, Edits> =
        program.functions.keys().map(|id| (id, fold_loads(&points_to, &literals, id, log))).collect();

    for Literal { site: (id, at), elements, stores, is_compared, .. } in literals.into_values() {
        let integer = |element: Element| if let Element::Constant(constant) = element { constant.int() } else { None };
        let integers: Option<Vec<i64>> = elements.into_values().map(integer).collect();
        let instruction = &mut program.functions[id][at];
        if let (Some(integers), Op::NewArray { storage, .. }) =
            (integers.filter(|_| !is_compared && !stores.is_empty()), &mut instruction.op)
        {
            log.applied(instruction.span, || {
                format!("`{}` is a constant: nothing writes to it", excerpt(&program.source, instruction.span))
            });
            *storage = Storage::Table(program.tables.push(integers));
            stores.into_iter().for_each(|(id, at)| edits.entry(id).or_default().remove(at));
        }
    }
    edits.into_iter().for_each(|(id, edits)| edits.apply(&mut program.functions[id]));
}

fn literal_length(op: &Op) -> Option<usize> {
    match op {
        Op::NewArray { length, shape, .. } if shape.len() == 1 => {
            length.int()?.try_into().ok().filter(|&length| length > 0)
        }
        _ => None,
    }
}

fn only(targets: &Set<Node>) -> Option<Node> {
    targets.iter().next().filter(|_| !targets.has_more_than(1))
}

/// The arrays of which each element is stored by just one instruction.
fn literals(points_to: &PointsTo) -> BTreeMap<Node, Literal> {
    let program: &Program = points_to.constraints.program;
    let mut literals: BTreeMap<Node, Literal> = BTreeMap::new();
    for cell in &points_to.constraints.cells {
        let Site::Heap(at) = cell.site else { continue };
        let op: &Op = &program.functions[cell.function][at].op;
        let Some(length) = literal_length(op) else { continue };
        let given: &[i64] =
            if let Op::NewArray { storage: Storage::Table(table), .. } = op { &program.tables[*table] } else { &[] };
        let elements = (0..).zip(given.iter().map(|&value| Element::Constant(value.into()))).collect();
        literals.insert(
            cell.first,
            Literal { site: (cell.function, at), length, elements, stores: Vec::new(), is_compared: false },
        );
    }
    for (id, function) in &program.functions {
        for (at, instruction) in function.instructions() {
            let targets = |operand: Operand| points_to.of_operand(id, operand);
            match instruction.op {
                Op::Store(Address { base, index, .. }, value) => {
                    let element: Element = match (value, function.kind(value)) {
                        (Operand::Var(_), Kind::Array) => only(&targets(value)).map_or(Element::Unknown, Element::Row),
                        (Operand::Var(_), _) => Element::Unknown,
                        _ => Element::Constant(value),
                    };
                    let place =
                        only(&targets(base)).and_then(|site| literals.get_mut(&site)).zip(index.and_then(Operand::int));
                    let sets_it = |(literal, index): (&mut Literal, i64)| {
                        literal.stores.push((id, at));
                        (0..literal.length as i64).contains(&index) && literal.elements.insert(index, element).is_none()
                    };
                    if !place.is_some_and(sets_it) {
                        targets(base).iter().for_each(|site| _ = literals.remove(&site));
                    }
                }
                Op::Assign(
                    _,
                    Expr::Binary(BinOp::Compare(_), left, right) | Expr::Select(Condition { left, right, .. }, ..),
                )
                | Op::Check(_, Condition { left, right, .. })
                | Op::Branch { condition: Condition { left, right, .. }, .. } => {
                    for site in targets(left).intersection(&targets(right)).iter() {
                        literals.entry(site).and_modify(|literal| literal.is_compared = true);
                    }
                }
                _ => {}
            }
        }
    }
    literals.retain(|_, literal| literal.elements.len() == literal.length);
    literals
}

fn fold_loads(points_to: &PointsTo, literals: &BTreeMap<Node, Literal>, id: FuncId, log: &mut Log) -> Edits {
    let program: &Program = points_to.constraints.program;
    let function: &Function = &program.functions[id];
    let mut assignments: SecondaryMap<Var, usize> = SecondaryMap::new();
    function.ops().flat_map(Op::defs).chain(&function.params).for_each(|&var| assignments[var] += 1);
    // The analysis mixes all rows of a table, so those at constant indices are followed here.
    let mut rows: FxHashMap<Var, Node> = FxHashMap::default();
    let mut edits = Edits::default();
    for (at, instruction) in function.instructions() {
        let Op::Assign(dest, Expr::Load(Address { base: Operand::Var(base), index: Some(Operand::Int(index)), .. })) =
            instruction.op
        else {
            continue;
        };
        let site: Option<Node> = rows.get(&base).copied().or_else(|| only(&points_to.of_operand(id, base.into())));
        match site.and_then(|site| literals.get(&site)?.elements.get(&index)) {
            Some(&Element::Constant(value)) => {
                log.applied(instruction.span, || {
                    format!("`{}` is read from a constant array", excerpt(&program.source, instruction.span))
                });
                edits.replace(at, Op::copy(dest, value));
            }
            Some(&Element::Row(row)) if assignments[dest] == 1 => _ = rows.insert(dest, row),
            _ => {}
        }
    }
    edits
}
