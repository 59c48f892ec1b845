//! The heap cells that the book's null pointer analysis (section 11.5) keeps in its states.
//!
//! These are the function's own allocation sites. Any other cell may hold anything.

use crate::analysis::Subject;
use crate::analysis::pointers::{Cell, PointsTo, Site};
use crate::ir::{Location, Var};
use crate::solver::cubic::Node;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Cells {
    /// Each site, with its slot in the state.
    pub slots: BTreeMap<Location, Var>,
    /// The slots that each load or store may reach, of variables too, and whether it can reach nothing else.
    pub accesses: BTreeMap<Location, (Vec<Var>, bool)>,
}

impl Cells {
    /// The slots are numbered from `first`.
    pub fn new(subject: Subject, andersen: &PointsTo, first: u32) -> Self {
        let site = |cell: &Cell| if let Site::Heap(at) = cell.site { Some(at) } else { None };
        let sites = andersen.constraints.cells_of(subject.id).iter().filter_map(site);
        let slots: BTreeMap<Location, Var> = sites.zip((first..).map(Var::from_u32)).collect();

        let own_cell = |word: Node| andersen.constraints.cell_of(word).filter(|cell| cell.function == subject.id);
        let is_followed = |word: Node| {
            own_cell(word)
                .is_some_and(|cell| !matches!(cell.site, Site::Variable(var) if subject.aliases.is_ambiguous(var)))
        };
        let mut accesses: BTreeMap<Location, (Vec<Var>, bool)> = BTreeMap::new();
        for (at, instruction) in subject.function.instructions() {
            let Some(address) = instruction.op.access() else { continue };
            let words: Vec<Node> = andersen.words_at(subject.id, address);
            let in_heap = words.iter().filter_map(|&word| Some(slots[&site(own_cell(word)?)?]));
            let reached: Vec<Var> = subject.aliases.touched(at).iter().copied().chain(in_heap).collect();
            let is_all: bool = !subject.aliases.has_unknown_callers && words.iter().all(|&word| is_followed(word));
            accesses.insert(at, (reached, is_all));
        }
        Self { slots, accesses }
    }
}
