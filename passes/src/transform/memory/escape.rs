//! Moves cells and small arrays that do not escape from the heap to the stack.
//!
//! Sound because by escape analysis nothing points to the object once its function returns, and by
//! liveness nothing points to an earlier instance when a loop uses the slot again. Recursive
//! functions are left alone, since larger frames would overflow the stack sooner.
//!
//! The collector does not look into frames' objects, and could not tell when one has died. So an
//! object that holds references moves only if no collection can happen while it is reachable.

use crate::analysis::Subject;
use crate::analysis::frames::Frames;
use crate::analysis::live::Live;
use crate::analysis::pointers::{Cell, Constraints, PointsTo, Site, andersen, escaping};
use crate::graph::{CallGraph, Cfg};
use crate::ir::{FuncId, Function, Instruction, Location, Op, Operand, Program, Storage, Var};
use crate::lattice::Set;
use crate::solver::cubic::Node;
use crate::transform::tools::context::excerpt;
use crate::transform::{Log, pointer_budget};

const LARGEST_OBJECT: usize = 256;
/// For each function. This bounds its frame, and the time spent on it.
const MOST_OBJECTS: usize = 16;

/// The words that an instruction takes from the heap, if few and known.
fn small_size(op: &Op) -> Option<usize> {
    match op {
        Op::Alloc { shape, storage: Storage::Heap, .. } => Some(shape.len()),
        Op::NewArray { length, shape, storage: Storage::Heap, .. } => {
            usize::try_from(length.int()?).ok()?.checked_mul(shape.len())
        }
        _ => None,
    }
    .filter(|words| (1..=LARGEST_OBJECT).contains(words))
}

pub fn run(program: &mut Program, log: &mut Log) {
    if !program.functions.values().flat_map(Function::ops).any(|op| small_size(op).is_some()) {
        return;
    }
    let constraints = Constraints::new(program);
    let Some(points_to) = pointer_budget(program, log, |budget| andersen(&constraints, budget)) else { return };
    let calls: CallGraph = points_to.call_graph();
    let frames = Frames::new(program);
    let functions = program.functions.keys().filter(|&id| !calls.is_recursive(id));
    let moves: Vec<(FuncId, Location)> =
        functions.flat_map(|id| confined(&points_to, &frames, id).into_iter().map(move |at| (id, at))).collect();
    for (id, at) in moves {
        let instruction: &mut Instruction = &mut program.functions[id][at];
        log.applied(instruction.span, || {
            format!(
                "`{}` is put on the stack: it does not outlive its function",
                excerpt(&program.source, instruction.span)
            )
        });
        if let Op::Alloc { storage, .. } | Op::NewArray { storage, .. } = &mut instruction.op {
            *storage = Storage::Stack;
        }
    }
}

fn confined(points_to: &PointsTo, frames: &Frames, id: FuncId) -> Vec<Location> {
    let program: &Program = points_to.constraints.program;
    let function: &Function = &program.functions[id];
    let site = |cell: &Cell| {
        if let Site::Heap(at) = cell.site { small_size(&function[at].op).map(|_| (at, cell.first)) } else { None }
    };
    let mut sites: Vec<(Location, Node)> =
        points_to.constraints.cells_of(id).iter().filter_map(site).take(MOST_OBJECTS).collect();
    if sites.is_empty() {
        return Vec::new();
    }
    let escaped: Set<Node> = escaping(points_to, id).into_iter().map(|cell| cell.first).collect();
    let cfg = Cfg::new(function);
    let subject = Subject::prepared(id, function, &cfg, &program.summaries);
    let liveness = subject.solve(Live::new(subject));
    let is_still_reachable = |at: Location, cell: Node| {
        let mut holders: Vec<Var> = function[at].op.uses().into_vec();
        liveness.replay_block(at.block, |here, op, live_after| {
            holders.extend(live_after.iter().take_while(|_| here == at).filter(|var| !op.defs().contains(var)))
        });
        points_to.reachable_from(id, holders.into_iter().map(Operand::Var)).contains(cell)
    };
    sites.retain(|&(at, cell)| !escaped.contains(cell) && (cfg.depth(at.block) == 0 || !is_still_reachable(at, cell)));

    // An object that has to stay on the heap is one more place where the collector may run.
    while sites.iter().any(|&(at, _)| holds_references(&function[at].op)) {
        let mut holders: Set<Var> = Set::default();
        liveness.replay(|at, op, live_after| {
            if frames.may_collect(op) && sites.iter().all(|site| site.0 != at) {
                holders = holders.union(live_after);
                holders.extend(op.uses());
            }
        });
        let exposed: Set<Node> = points_to.reachable_from(id, holders.iter().map(Operand::Var));
        let count: usize = sites.len();
        sites.retain(|&(at, cell)| !(holds_references(&function[at].op) && exposed.contains(cell)));
        if sites.len() == count {
            break;
        }
    }
    sites.into_iter().map(|(at, _)| at).collect()
}

fn holds_references(op: &Op) -> bool {
    matches!(op, Op::Alloc { shape, .. } | Op::NewArray { shape, .. } if shape.iter().any(|word| word.kind().is_reference()))
}
