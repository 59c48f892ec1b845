//! Reaching definitions (section 5.7). Forward, may.
//!
//! ```text
//! [[X = E]] = JOIN(v) ↓ X ∪ {X = E}
//! ```
//!
//! A store or call that may change `X` through a pointer adds itself and removes nothing.

use super::Subject;
use crate::ir::{Expr, Location, Op, Var};
use crate::lattice::Set;
use crate::solver::{Analysis, Direction};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Definition(u32);
entity_impl!(Definition, "d");

pub struct Reaching<'a> {
    subject: Subject<'a>,
    /// The assignments to source variables.
    pub definitions: PrimaryMap<Definition, (Location, Var)>,
    /// The definitions of each variable.
    pub of: SecondaryMap<Var, Set<Definition>>,
    made_at: FxHashMap<Location, Vec<Definition>>,
}

impl<'a> Reaching<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        let mut reaching =
            Self { subject, definitions: PrimaryMap::new(), of: SecondaryMap::new(), made_at: FxHashMap::default() };
        for (at, instruction) in subject.function.instructions() {
            let is_declaration = matches!(instruction.op, Op::Assign(_, Expr::Declared(_)));
            for var in subject.may_define(&instruction.op, at) {
                if !is_declaration && subject.function.vars[var].name().is_some() {
                    let definition: Definition = reaching.definitions.push((at, var));
                    reaching.of[var].insert(definition);
                    reaching.made_at.entry(at).or_default().push(definition);
                }
            }
        }
        reaching
    }
}

impl Analysis for Reaching<'_> {
    type State = Set<Definition>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Set<Definition> {
        Set::default()
    }

    fn bottom(&self) -> Option<Set<Definition>> {
        Some(Set::default())
    }

    fn transfer(&self, mut reaching: Set<Definition>, op: &Op, at: Location) -> Option<Set<Definition>> {
        for var in op.defs().iter().copied().chain(self.subject.aliases.must_write(op, at)) {
            reaching.remove_all(&self.of[var]);
        }
        reaching.extend(self.made_at.get(&at).into_iter().flatten().copied());
        Some(reaching)
    }
}
