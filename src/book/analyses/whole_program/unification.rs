//! Terms and the steps of their unification, as text: for types and for Steensgaard's analysis.

use crate::book::analyses::findings::Step;
use crate::front::stack::with_stack;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use tipc_passes::solver::unify::{Term, Terms};

/// The most parts that are shown of one solved term.
const LONGEST: usize = 400;

/// How a constructor is written around the texts of its parts.
pub trait Written: PartialEq + Clone {
    fn write(&self, parts: &[String]) -> String;
}

/// `(a, b) -> c`
pub fn function(params: &[String], results: &[String]) -> String {
    let result: String = if let [only] = results { only.clone() } else { format!("({})", results.join(", ")) };
    format!("({}) -> {result}", params.join(", "))
}

/// The names of term variables: `[[x]]` for those that stand for source, and `α1`, `α2` for fresh ones.
#[derive(Default)]
pub struct Variables {
    names: FxHashMap<Term, String>,
    numbered: usize,
}

impl Variables {
    pub fn label(&mut self, term: Term, name: &str) {
        self.names.insert(term, format!("[[{name}]]"));
    }

    /// Names the fresh variables in the order in which they appear. One that is alone needs no number.
    pub fn number<C: PartialEq>(&mut self, terms: &Terms<C>, sides: impl Iterator<Item = Term>) {
        let mut last: Option<Term> = None;
        for side in sides {
            for &part in terms.shape(side).map_or(&[side][..], |shape| shape.1) {
                if terms.shape(part).is_none() && !self.names.contains_key(&part) {
                    let name: String = self.fresh();
                    self.names.insert(part, name);
                    last = Some(part);
                }
            }
        }
        if let Some(only) = last.filter(|_| self.numbered == 1) {
            self.names.insert(only, "α".into());
            self.numbered = 0;
        }
    }

    fn fresh(&mut self) -> String {
        self.numbered += 1;
        format!("α{}", self.numbered)
    }

    /// A term as it was made.
    pub fn written<C: Written>(&self, terms: &Terms<C>, term: Term) -> String {
        match terms.shape(term) {
            Some((constructor, parts)) => {
                constructor.write(&parts.iter().map(|&part| self.written(terms, part)).collect::<Vec<String>>())
            }
            None => self.names[&term].clone(),
        }
    }

    pub fn equation<C: Written>(&self, terms: &Terms<C>, (left, right): (Term, Term)) -> String {
        format!("{} = {}", self.written(terms, left), self.written(terms, right))
    }

    /// Each union, for a drawing.
    pub fn unions<C: Written>(&self, terms: &Terms<C>, unions: &[(Term, Term)]) -> Vec<[(usize, String); 2]> {
        unions
            .iter()
            .map(|&(child, root)| [child, root].map(|term| (term.index(), self.written(terms, term))))
            .collect()
    }

    pub fn step<C: Written>(&self, terms: &Terms<C>, constraint: &str, unions: &[(Term, Term)]) -> Step {
        let union = |&(child, root): &(Term, Term)| {
            format!("Union({}, {})", self.written(terms, child), self.written(terms, root))
        };
        Step { details: unions.iter().map(union).collect(), ..format!("unify {constraint}").into() }
    }
}

/// Writes what unification has made of terms, with `μ` for one that contains itself.
pub struct Solved<'a, C> {
    terms: &'a mut Terms<C>,
    variables: &'a mut Variables,
    /// The type variable that stands for each class, where one is needed.
    classes: FxHashMap<Term, String>,
    /// The classes being written, and whether each has been met again within itself.
    path: Vec<(Term, bool)>,
    budget: usize,
}

impl<'a, C: Written> Solved<'a, C> {
    pub fn new(terms: &'a mut Terms<C>, variables: &'a mut Variables) -> Self {
        Self { terms, variables, classes: FxHashMap::default(), path: Vec::new(), budget: 0 }
    }

    pub fn show(&mut self, term: Term) -> String {
        self.budget = LONGEST;
        self.within(term)
    }

    fn variable(&mut self, root: Term) -> String {
        let own: Option<String> = self.variables.names.get(&root).filter(|name| name.starts_with('α')).cloned();
        self.classes.entry(root).or_insert_with(|| own.unwrap_or_else(|| self.variables.fresh())).clone()
    }

    fn within(&mut self, term: Term) -> String {
        let root: Term = self.terms.find(term);
        let Some((constructor, parts)) =
            self.terms.shape(root).map(|(constructor, parts)| (constructor.clone(), parts.to_vec()))
        else {
            return self.variable(root);
        };
        if let Some(outer) = self.path.iter_mut().find(|outer| outer.0 == root) {
            outer.1 = true;
            return self.variable(root);
        }
        let Some(budget) = self.budget.checked_sub(1) else { return "...".into() };
        self.budget = budget;
        self.path.push((root, false));
        let parts: Vec<String> = parts.into_iter().map(|part| with_stack(|| self.within(part))).collect();
        let is_recursive: bool = self.path.pop().is_some_and(|own| own.1);
        if is_recursive {
            format!("μ{}.{}", self.variable(root), constructor.write(&parts))
        } else {
            constructor.write(&parts)
        }
    }
}
