//! Unification of terms by union-find, as in section 3.3.
//!
//! Two classes are merged before their parts are, so it ends on cyclic terms too.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);
entity_impl!(Term, "term");

/// Two terms with different constructors.
#[derive(Clone, Copy, Debug)]
pub struct Clash(pub Term, pub Term);

/// Terms over the constructors `C`. One with another number of parts is another constructor.
pub struct Terms<C> {
    /// Each term's constructor and parts; none for a variable.
    shapes: PrimaryMap<Term, Option<(C, Vec<Term>)>>,
    parents: PrimaryMap<Term, Term>,
    /// For each root, a term for each constructor in its class.
    proper: SecondaryMap<Term, SmallVec<[Term; 1]>>,
    /// Whether a class may have several constructors, so that nothing clashes.
    is_lenient: bool,
}

impl<C: PartialEq> Terms<C> {
    pub fn new(is_lenient: bool) -> Self {
        Self { shapes: PrimaryMap::new(), parents: PrimaryMap::new(), proper: SecondaryMap::new(), is_lenient }
    }

    /// `MakeSet`
    pub fn variable(&mut self) -> Term {
        self.parents.push(self.shapes.push(None))
    }

    pub fn apply(&mut self, constructor: C, parts: Vec<Term>) -> Term {
        let term: Term = self.variable();
        self.shapes[term] = Some((constructor, parts));
        self.proper[term].push(term);
        term
    }

    /// A term as it was made.
    pub fn shape(&self, term: Term) -> Option<(&C, &[Term])> {
        self.shapes[term].as_ref().map(|(constructor, parts)| (constructor, &parts[..]))
    }

    /// `Find`, with path compression.
    pub fn find(&mut self, mut term: Term) -> Term {
        let mut root: Term = term;
        while self.parents[root] != root {
            root = self.parents[root];
        }
        while term != root {
            term = std::mem::replace(&mut self.parents[term], root);
        }
        root
    }

    /// The parts that a term is known to have under a constructor.
    pub fn parts_under(&mut self, term: Term, constructor: &C) -> Option<&[Term]> {
        let root: Term = self.find(term);
        self.proper[root]
            .iter()
            .filter_map(|&member| self.shape(member))
            .find(|shape| shape.0 == constructor)
            .map(|shape| shape.1)
    }

    /// `Unify`. It tells `on_union` of each `Union(x, y)`, which makes `y` the parent of `x`.
    pub fn unify(&mut self, one: Term, other: Term, mut on_union: impl FnMut(Term, Term)) -> Result<(), Clash> {
        let mut pending: Vec<(Term, Term)> = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            let (one, other): (Term, Term) = (self.find(one), self.find(other));
            if one == other {
                continue;
            }
            // A proper term takes precedence over a variable.
            let is_swapped: bool = self.shapes[one].is_some() && self.shapes[other].is_none();
            let (child, root): (Term, Term) = if is_swapped { (other, one) } else { (one, other) };
            for member in self.proper[child].clone() {
                match self.proper[root].iter().find_map(|&known| self.paired_parts(member, known)) {
                    Some(pairs) => pending.extend(pairs.into_iter().rev()),
                    None if self.is_lenient => self.proper[root].push(member),
                    None => return Err(Clash(child, root)),
                }
            }
            self.parents[child] = root;
            on_union(child, root);
        }
        Ok(())
    }

    fn paired_parts(&self, one: Term, other: Term) -> Option<Vec<(Term, Term)>> {
        let ((first, first_parts), (second, second_parts)) = (self.shape(one)?, self.shape(other)?);
        let is_alike: bool = first == second && first_parts.len() == second_parts.len();
        is_alike.then(|| first_parts.iter().copied().zip(second_parts.iter().copied()).collect())
    }
}
