//! Gives each use of a variable for a new purpose a variable of its own, as when one `i` counts
//! several loops. Analyses that look at all assignments of a variable together then learn more.
//!
//! Sound because assignments that reach a common read stay together.

use crate::analysis::live::Live;
use crate::analysis::ssa;
use crate::graph::{Cfg, Dominators};
use crate::ir::{Block, Function, Var};
use crate::lattice::{Set, SharedMap};
use crate::transform::{Context, Log};
use cranelift_entity::SecondaryMap;
use petgraph::unionfind::UnionFind;

/// A parameter, an assignment, or a merge of several, by number.
type Definition = usize;

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let cfg = Cfg::new(function);
    let (subject, dominators) = (context.subject(function, &cfg), Dominators::new(&cfg));
    let merges = ssa::merges(subject, &subject.solve(Live::new(subject)), &dominators, &Set::default());

    // The variable of each definition, and the definition behind each mention in the order of the walk.
    let (mut owners, mut mentions): (Vec<Var>, Vec<Definition>) = Default::default();
    let mut define = |current: &mut SharedMap<Definition>, var: Var| {
        owners.push(var);
        current.set(var.as_u32(), Some(owners.len() - 1));
        owners.len() - 1
    };
    let reaching = |current: &SharedMap<Definition>, var: Var| {
        *current.get(var.as_u32()).expect("a variable is assigned before it is read")
    };
    let mut at_end: SecondaryMap<Block, SharedMap<Definition>> = SecondaryMap::new();
    let mut merged: Vec<(Block, Var, Definition)> = Vec::new();
    for &block in &cfg.order {
        let mut current: SharedMap<Definition> = at_end[dominators.parent(block)].clone();
        let arriving: &[Var] = if block == Block::ENTRY { &function.params } else { &merges[block] };
        merged.extend(arriving.iter().map(|&var| (block, var, define(&mut current, var))));
        for (_, instruction) in function.instructions_in(block) {
            mentions.extend(instruction.op.uses().into_iter().map(|var| reaching(&current, var)));
            mentions.extend(instruction.op.defs().iter().map(|&var| define(&mut current, var)));
        }
        at_end[block] = current;
    }
    let mut webs: UnionFind<Definition> = UnionFind::new(owners.len());
    for (block, var, definition) in merged {
        cfg.predecessors(block).iter().for_each(|&from| _ = webs.union(definition, reaching(&at_end[from], var)));
    }

    // The first web of a variable keeps it, so a parameter stays what it was.
    let (mut names, mut is_taken): (Vec<Option<Var>>, SecondaryMap<Var, bool>) =
        (vec![None; owners.len()], SecondaryMap::new());
    let before: usize = function.vars.len();
    for (definition, &var) in owners.iter().enumerate() {
        names[webs.find_mut(definition)]
            .get_or_insert_with(|| if std::mem::replace(&mut is_taken[var], true) { function.twin(var) } else { var });
    }
    log.tidied(function.vars.len() - before);
    let mut renamed = mentions.into_iter().filter_map(|definition| names[webs.find(definition)]);
    for &block in &cfg.order {
        for instruction in &mut function.blocks[block].instructions {
            instruction.op.map_uses(|_| renamed.next().map(Into::into));
            instruction
                .op
                .defs_mut()
                .iter_mut()
                .for_each(|dest| *dest = renamed.next().expect("each mention has been noted"));
        }
    }
}
