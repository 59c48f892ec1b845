//! A reader and a unifier for printed equations between terms.

use super::formulas::{balanced, split};
use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub struct Unifier {
    parents: Vec<usize>,
    /// For each class, the parts under each of its constructors.
    shapes: Vec<BTreeMap<String, Vec<usize>>>,
    names: HashMap<String, usize>,
}

impl Unifier {
    fn add(&mut self, shape: Option<(String, Vec<usize>)>) -> usize {
        self.parents.push(self.parents.len());
        self.shapes.push(shape.into_iter().collect());
        self.parents.len() - 1
    }

    pub fn find(&self, term: usize) -> usize {
        std::iter::successors(Some(term), |&term| Some(self.parents[term]).filter(|&parent| parent != term))
            .last()
            .unwrap()
    }

    pub fn shapes(&self, term: usize) -> &BTreeMap<String, Vec<usize>> {
        &self.shapes[self.find(term)]
    }

    pub fn has_clash(&self) -> bool {
        self.shapes.iter().any(|shapes| shapes.len() > 1)
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        self.names.get(&format!("[[{name}]]")).map(|&term| self.find(term))
    }

    fn list(&mut self, text: &str) -> Vec<usize> {
        split(&text[1..text.len() - 1], ", ").into_iter().map(|part| self.read(part)).collect()
    }

    pub fn read(&mut self, text: &str) -> usize {
        let (params, arrow) = text.split_at(balanced(text, &[" -> "]));
        let shape = if let Some((variable, body)) = text.strip_prefix('μ').and_then(|rest| rest.split_once('.')) {
            let [variable, body] = [variable, body].map(|part| self.read(part));
            self.unify(variable, body);
            return body;
        } else if let Some(result) = arrow.strip_prefix(" -> ") {
            let is_tuple = result.starts_with('(') && balanced(&result[1..], &[")"]) + 2 == result.len();
            let (params, results) =
                (self.list(params), if is_tuple { self.list(result) } else { vec![self.read(result)] });
            (format!("-> {} {}", params.len(), results.len()), [params, results].concat())
        } else if let Some(target) = text.strip_prefix('&') {
            ("&".into(), vec![self.read(target)])
        } else if let Some(element) = text.strip_suffix("[]") {
            ("[]".into(), vec![self.read(element)])
        } else if text.starts_with('(') {
            return self.read(&text[1..text.len() - 1]);
        } else if text.starts_with('{') {
            let (names, parts): (Vec<&str>, Vec<&str>) =
                split(&text[1..text.len() - 1], ", ").into_iter().map(|field| field.split_once(": ").unwrap()).unzip();
            (format!("{{{}", names.join(" ")), parts.into_iter().map(|part| self.read(part)).collect())
        } else if ["int", "◇"].contains(&text) {
            (text.into(), Vec::new())
        } else {
            // What is cut short may be anything.
            let fresh = self.add(None);
            return if text == "..." { fresh } else { *self.names.entry(text.into()).or_insert(fresh) };
        };
        self.add(Some(shape))
    }

    pub fn equate(&mut self, line: &str) {
        for equation in split(line, " ∧ ") {
            let [left, right] = split(equation, " = ")[..] else { panic!("{line}") };
            let [left, right] = [left, right].map(|side| self.read(side));
            self.unify(left, right);
        }
    }

    fn unify(&mut self, one: usize, other: usize) {
        let mut pending = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            let (one, other) = (self.find(one).max(self.find(other)), self.find(one).min(self.find(other)));
            if one != other {
                self.parents[one] = other;
                for (constructor, parts) in std::mem::take(&mut self.shapes[one]) {
                    pending.extend(
                        self.shapes[other].entry(constructor).or_insert(parts.clone()).iter().copied().zip(parts),
                    );
                }
            }
        }
    }
}
