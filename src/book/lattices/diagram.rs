//! A finite order as a table, and its Hasse diagram.

use super::Datum;

pub struct Diagram {
    pub elements: Vec<Datum>,
    /// `leq[low][high]`, by the positions of the elements.
    pub leq: Vec<Vec<bool>>,
}

impl Diagram {
    pub fn new(elements: Vec<Datum>, leq: impl Fn(&Datum, &Datum) -> bool) -> Self {
        let leq = elements.iter().map(|low| elements.iter().map(|high| leq(low, high)).collect()).collect();
        Self { elements, leq }
    }

    pub fn positions(&self) -> std::ops::Range<usize> {
        0..self.elements.len()
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.positions().flat_map(|one| self.positions().map(move |other| (one, other)))
    }

    fn is_strictly_below(&self, low: usize, high: usize) -> bool {
        low != high && self.leq[low][high]
    }

    /// The edges of the diagram: `low ⊏ high` with nothing in between.
    pub fn covers(&self) -> Vec<(usize, usize)> {
        let has_middle = |low: usize, high: usize| {
            self.positions().any(|middle| self.is_strictly_below(low, middle) && self.is_strictly_below(middle, high))
        };
        self.pairs().filter(|&(low, high)| self.is_strictly_below(low, high) && !has_middle(low, high)).collect()
    }

    /// The length of the longest chain up to each element. There is none if the order has a cycle.
    pub fn levels(&self) -> Option<Vec<usize>> {
        let mut levels: Vec<usize> = vec![0; self.elements.len()];
        for _ in 0..=self.elements.len() {
            let mut changed = false;
            for (low, high) in self.pairs().filter(|&(low, high)| self.is_strictly_below(low, high)) {
                changed |= levels[high] <= levels[low];
                levels[high] = levels[high].max(levels[low] + 1);
            }
            if !changed {
                return Some(levels);
            }
        }
        None
    }

    pub fn height(&self) -> Option<usize> {
        self.levels()?.into_iter().max()
    }

    /// Those of some elements that have no other of them below, or with `upwards` above.
    pub fn extremes(&self, among: &[usize], upwards: bool) -> Vec<usize> {
        let is_beyond = |other: usize, own: usize| if upwards { self.leq[own][other] } else { self.leq[other][own] };
        let mut extremes: Vec<usize> = Vec::new();
        for &next in among {
            if !extremes.iter().any(|&other| is_beyond(other, next)) {
                extremes.retain(|&other| !is_beyond(next, other));
                extremes.push(next);
            }
        }
        extremes
    }
}
