//! The analyses. These compute, and `tipc analyze` only presents: it, the optimiser and the
//! warnings all use these same ones. Sections are those of the book's edition of 2025.
//!
//! Each dataflow analysis opens with its equations in the book's notation, where `JOIN(v)` is the
//! join over the neighbours that flow into `v`.

pub mod account;
pub mod available;
pub mod copies;
pub mod cost;
mod definitions;
pub mod distributive;
pub mod effects;
pub mod expressions;
pub mod frames;
pub mod induction;
pub mod initialized;
pub mod live;
pub mod open_close;
pub mod overwritten;
pub mod pointers;
pub mod ranges;
pub mod reaching;
pub mod relations;
pub mod rows;
pub mod speculation;
pub mod ssa;
pub mod values;
pub mod very_busy;

use crate::graph::{Cfg, Loop};
use crate::ir::{Effects, FuncId, Function, Instruction, Location, Op, Summaries, Var};
use crate::lattice::Set;
use crate::solver::{self, Analysis, Solution};
use pointers::Aliases;

/// A function to analyse, with what is known about its surroundings.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub id: FuncId,
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub summaries: &'a Summaries,
    pub aliases: &'a Aliases,
}

impl<'a> Subject<'a> {
    /// A function in which no variable has its address taken, as after `transform::prepare`.
    pub fn prepared(id: FuncId, function: &'a Function, cfg: &'a Cfg, summaries: &'a Summaries) -> Self {
        Self { id, function, cfg, summaries, aliases: Aliases::none() }
    }

    /// Solves an analysis over a lattice of finite height.
    pub fn solve<A: Analysis>(self, analysis: A) -> Solution<'a, A> {
        solver::solve(analysis, self.function, self.cfg)
    }

    /// The instructions of a loop.
    pub fn instructions_of(self, of: &Loop) -> impl Iterator<Item = (Location, &'a Instruction)> + use<'a> {
        self.cfg.blocks(of).iter().flat_map(|&block| self.function.instructions_in(block))
    }

    /// The variables that a loop may change.
    pub fn changed_in(self, of: &Loop) -> Set<Var> {
        self.instructions_of(of).flat_map(|(at, instruction)| self.may_define(&instruction.op, at)).collect()
    }

    pub fn effects(self, op: &Op) -> Effects {
        op.effects(self.summaries)
    }

    /// The variables that an instruction may change, by name or through a pointer.
    pub fn may_define(self, op: &'a Op, at: Location) -> impl Iterator<Item = Var> {
        op.defs().iter().chain(self.aliases.may_write(op, at)).copied()
    }
}
