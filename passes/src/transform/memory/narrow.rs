//! Stores integers in one, two or four bytes where the contents of their regions fit: the elements of
//! arrays, and the fields of cells and elements. More then stays in the cache, and in a vector.
//!
//! Objects that one access may reach form a group, and are packed alike. Sound because all of a group
//! have one type, every access to them changes with them, and no pointer is taken into them.
//! What a load can reach fits its region's contents, and all other narrow words are given 0.

use super::contents;
use crate::analysis::pointers::{Constraints, PointsTo, Site, andersen};
use crate::ir::{
    Address, BinOp, Expr, FuncId, Function, Location, Op, Operand, Packing, Program, Shape, Type, Var, Width,
};
use crate::lattice::Set;
use crate::solver::cubic::Node;
use crate::transform::tools::context::excerpt;
use crate::transform::{Log, pointer_budget};
use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;
use std::collections::BTreeMap;

/// A shorter array is in the cache anyway.
const SHORT: i64 = 64;

#[derive(Default)]
struct Group {
    allocations: Vec<(FuncId, Location)>,
    accesses: Vec<(FuncId, Location)>,
    /// The stores and the new cells that write a word which no load can reach, each with that word's offset.
    unread: Vec<(FuncId, Location, usize)>,
    is_pointed_into: bool,
}

pub fn run(program: &mut Program, log: &mut Log) {
    let ops = || program.functions.values().flat_map(Function::ops);
    let fixes_width =
        |op: &Op| matches!(op, Op::Lanes { .. }) || op.access().is_some_and(|address| address.packed.is_some());
    if !ops().any(is_worthwhile) || ops().any(fixes_width) {
        return;
    }
    if program.summaries.contents.is_empty() {
        contents::run(program, log);
    }
    let constraints = Constraints::new(program);
    let Some(groups) = pointer_budget(program, log, |budget| Some(groups(&andersen(&constraints, budget)?))) else {
        return;
    };
    for group in groups {
        if let Some(new) = packing(program, &group) {
            pack(program, &group, &new, log);
        }
    }
}

fn is_worthwhile(op: &Op) -> bool {
    match op {
        Op::NewArray { length, shape, .. } => {
            shape.contains(&Type::INT) && length.int().is_none_or(|length| length > SHORT)
        }
        Op::Alloc { shape, .. } => shape.iter().filter(|&&word| word == Type::INT).count() > 1,
        _ => false,
    }
}

fn groups(points_to: &PointsTo) -> Vec<Group> {
    let constraints: &Constraints = points_to.constraints;
    let mut classes: UnionFind<usize> = UnionFind::new(constraints.node_count);
    let mut users: Vec<(FuncId, Location, Node)> = Vec::new();
    let mut loaded: Set<Node> = Set::default();
    for (id, function) in &constraints.program.functions {
        for (at, instruction) in function.instructions() {
            let (Op::Assign(_, Expr::Load(address) | Expr::Interior(address)) | Op::Store(address, _)) = instruction.op
            else {
                continue;
            };
            let targets = points_to.of_operand(id, address.base);
            let mut cells = targets.iter().filter_map(|target| constraints.cell_of(target)).map(|cell| cell.first);
            let Some(first) = cells.next() else { continue };
            cells.for_each(|other| _ = classes.union(first.index(), other.index()));
            users.push((id, at, first));
            if let Op::Assign(_, Expr::Load(_)) = instruction.op {
                loaded.extend(points_to.words_at(id, &address));
            }
        }
    }
    let mut groups: BTreeMap<usize, Group> = BTreeMap::new();
    for cell in &constraints.cells {
        let Site::Heap(at) = cell.site else { continue };
        let group: &mut Group = groups.entry(classes.find(cell.first.index())).or_default();
        group.allocations.push((cell.function, at));
        let unread = cell.words().enumerate().filter(|&(_, word)| !loaded.contains(word));
        group.unread.extend(unread.map(|(offset, _)| (cell.function, at, offset)));
    }
    for (id, at, cell) in users {
        let group: &mut Group = groups.entry(classes.find(cell.index())).or_default();
        let Some(address) = constraints.program.functions[id][at].op.access() else {
            group.is_pointed_into = true;
            continue;
        };
        group.accesses.push((id, at));
        if !points_to.words_at(id, address).into_iter().any(|word| loaded.contains(word)) {
            group.unread.push((id, at, address.offset as usize));
        }
    }
    groups.into_values().filter(|group| !group.is_pointed_into && !group.accesses.is_empty()).collect()
}

/// The shape of what an instruction makes, and whether that is an array.
fn made_by(op: &Op) -> Option<(&Shape, bool)> {
    match op {
        Op::Alloc { shape, .. } => Some((shape, false)),
        Op::NewArray { shape, .. } => Some((shape, true)),
        _ => None,
    }
}

/// The packing of a group, if there is one that saves room.
fn packing(program: &Program, group: &Group) -> Option<Packing> {
    let op = |&(id, at): &(FuncId, Location)| &program.functions[id][at].op;
    let (shape, is_array) = made_by(op(group.allocations.first()?))?;
    if !group.allocations.iter().map(op).any(is_worthwhile) {
        return None;
    }
    // An integer that nothing loads takes one byte.
    let mut widths: Vec<Width> =
        shape.iter().map(|&word| if word == Type::INT { Width::Byte } else { Width::Word }).collect();
    for access in &group.accesses {
        let &Address { offset, region, .. } = op(access).access()?;
        let width: &mut Width = &mut widths[offset as usize];
        if let Op::Assign(loaded, _) = *op(access) {
            *width = (*width).max(program.summaries.contents[region].as_ref().map_or(Width::Word, Width::holding));
            if is_array && is_factor(&program.functions[access.0], access.1, loaded) {
                *width = (*width).max(Width::Half);
            }
        }
    }
    let packing = Packing::new(&widths);
    let unit: usize = if is_array { 1 } else { Width::Word.bytes() };
    (packing.bytes(shape.len()).next_multiple_of(unit) < Packing::default().bytes(shape.len())).then_some(packing)
}

/// Whether an element is multiplied by a variable soon after it is loaded. Such products mostly need
/// whole words, and a vector widens to those in one step only from four bytes.
fn is_factor(function: &Function, load: Location, loaded: Var) -> bool {
    const SOON: usize = 8;
    let mut later = function.blocks[load.block].instructions[load.index..].iter().take(SOON);
    later.any(|each| {
        matches!(each.op, Op::Assign(_, Expr::Binary(BinOp::Mul, Operand::Var(left), Operand::Var(right))) if [left, right].contains(&loaded))
    })
}

fn pack(program: &mut Program, group: &Group, new: &Packing, log: &mut Log) {
    for &(id, at) in &group.accesses {
        let op: &mut Op = &mut program.functions[id][at].op;
        op.access_mut().into_iter().for_each(|address| address.packed = new.of(address.offset as usize));
    }
    for &(id, at, offset) in group.unread.iter().filter(|unread| new.width(unread.2) != Width::Word) {
        match &mut program.functions[id][at].op {
            Op::Store(_, value) => *value = 0.into(),
            Op::Alloc { words, .. } => words[offset] = 0.into(),
            _ => {}
        }
    }
    for &(id, at) in &group.allocations {
        let instruction = &mut program.functions[id][at];
        let unit: &str = if let Op::NewArray { .. } = instruction.op { " for each element" } else { "" };
        let (Op::Alloc { shape, packing, .. } | Op::NewArray { shape, packing, .. }) = &mut instruction.op else {
            continue;
        };
        log.applied(instruction.span, || {
            let (text, [after, before]) =
                (excerpt(&program.source, instruction.span), [new, packing].map(|each| each.bytes(shape.len())));
            format!("`{text}` takes {after} of {before} bytes{unit}: all that is stored in it fits")
        });
        *packing = new.clone();
    }
}
