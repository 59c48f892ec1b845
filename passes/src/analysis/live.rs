//! Live variables (section 5.4) and strongly live variables (exercise 5.27). Backward, may.
//!
//! ```text
//! [[exit]]  = ∅
//! [[X = E]] = JOIN(v) \ {X} ∪ vars(E)
//! ```
//!
//! Strong liveness adds `vars(E)` only if `X` is itself live or the instruction has an effect.

use super::Subject;
use crate::graph::Loop;
use crate::ir::{Block, Function, Location, Op, Var};
use crate::lattice::Set;
use crate::solver::{Analysis, Direction, Solution};

pub struct Live<'a> {
    subject: Subject<'a>,
    strong: bool,
    at_exit: Set<Var>,
}

pub type Liveness<'a> = Solution<'a, Live<'a>>;

impl<'a> Live<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        Self { subject, strong: false, at_exit: Set::default() }
    }

    pub fn strong(subject: Subject<'a>) -> Self {
        Self { strong: true, ..Self::new(subject) }
    }

    /// The same, with these variables live at the exit.
    pub fn ending_with(self, at_exit: Set<Var>) -> Self {
        Self { at_exit, ..self }
    }

    #[inline]
    fn step_back(&self, live: &mut Set<Var>, op: &Op, at: Location) {
        if !(self.strong && self.is_useless(op, live)) {
            op.defs().iter().for_each(|&dest| live.remove(dest));
            op.for_each_operand(|operand| operand.var().into_iter().for_each(|var| live.insert(var)));
            self.subject.aliases.may_read(op, at).iter().for_each(|&var| live.insert(var));
        }
    }

    /// Whether the program would behave the same without this instruction.
    pub fn is_useless(&self, op: &Op, live_after: &Set<Var>) -> bool {
        !op.is_terminator()
            && !op.defs().iter().any(|&dest| live_after.contains(dest))
            && self.subject.effects(op).are_removable()
    }
}

impl Analysis for Live<'_> {
    type State = Set<Var>;
    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self) -> Set<Var> {
        self.at_exit.clone()
    }

    fn bottom(&self) -> Option<Set<Var>> {
        Some(Set::default())
    }

    fn transfer(&self, mut live: Set<Var>, op: &Op, at: Location) -> Option<Set<Var>> {
        self.step_back(&mut live, op, at);
        Some(live)
    }

    fn transfer_block(&self, mut live: Set<Var>, function: &Function, block: Block) -> Option<Set<Var>> {
        function.instructions_in(block).rev().for_each(|(at, each)| self.step_back(&mut live, &each.op, at));
        Some(live)
    }

    /// Plain liveness settles within a few rounds, and has to stay exact.
    fn hasten(&self, mut live: Set<Var>, of: &Loop) -> Set<Var> {
        if self.strong {
            live.extend(self.subject.instructions_of(of).flat_map(|(_, instruction)| instruction.op.uses()));
        }
        live
    }
}

impl Liveness<'_> {
    pub fn is_live_in(&self, var: Var, block: Block) -> bool {
        self.at_start(block).is_some_and(|live| live.contains(var))
    }

    pub fn is_live_out(&self, var: Var, block: Block) -> bool {
        self.at_end(block).is_some_and(|live| live.contains(var))
    }
}
