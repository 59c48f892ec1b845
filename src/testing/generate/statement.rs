//! Generating statements other than loops.

use super::expression::COMPARISONS;
use super::{COST_LIMIT, Generator, Type};
use std::ops::Range;

const DEEPEST: usize = 3;

impl Generator {
    pub(super) fn statements(&mut self, count: Range<usize>) -> String {
        (0..self.random.usize(count)).map(|_| self.statement()).collect()
    }

    fn block(&mut self) -> String {
        self.nested(1, |generator| generator.statements(1..3))
    }

    fn statement(&mut self) -> String {
        self.cost += self.scope.rounds;
        let may_nest: bool = self.scope.depth < DEEPEST && !self.one_in(DEEPEST + 2 - self.scope.depth);
        let may_loop: bool = may_nest && self.cost + 40 * self.scope.rounds < COST_LIMIT;
        let special: Option<String> = match self.choose(40) {
            0..8 if may_loop => self.any_loop(),
            8..12 if may_nest => Some(self.branch()),
            12 | 13 if may_nest => self.guarded_access(),
            14 if may_nest => self.ladder(),
            15 if may_nest => self.flag(),
            16 | 17 => self.wrapping_test(),
            18 | 19 => self.store_between_loads(),
            20 => self.swap(),
            21 => self.place(&Type::Int).map(|place| format!("{place}{};\n", self.among(&["++", "--"]))),
            22 => self.failure(),
            23 | 24 => self
                .variable(&Type::Int)
                .zip(self.call(&Type::Int, 1))
                .map(|(dest, call)| format!("{dest} = {call};\n")),
            28 => self.relink(),
            29..32 if may_nest => Some(self.dead(|generator| generator.statements(1..4))),
            25..28 => Some(format!("output {};\n", self.int(2))),
            _ => None,
        };
        special.unwrap_or_else(|| self.assignment())
    }

    pub(super) fn assignment(&mut self) -> String {
        let of: Type = if self.one_in(3) { self.any_type() } else { Type::Int };
        match self.place(&of) {
            Some(place) if of == Type::Int && self.one_in(3) => {
                format!("{place} = {place} {} {};\n", self.among(&["+", "-", "*"]), self.int(1))
            }
            Some(place) => format!("{place} = {};\n", self.value(&of, 2)),
            None => format!("output {};\n", self.int(1)),
        }
    }

    fn branch(&mut self) -> String {
        let test: String = self.condition(2);
        // The same expression in both arms is very busy.
        let common: String = self.int(2);
        let [first, second] =
            [(); 2].map(|()| self.variable(&Type::Int).map_or("output".into(), |dest| format!("{dest} =")));
        match self.choose(6) {
            0 => format!(
                "if ({test}) {{\n{first} {common};\n{}}} else {{\n{}{second} {common};\n}}\n",
                self.block(),
                self.block()
            ),
            1 => format!("if ({test}) {first} {common} + 1;\nelse {second} {common} * 2;\n"),
            2 => format!("if ({test}) {first} {};\n", self.int(1)),
            3 => format!("if ({test}) {{\n{}}}\n", self.block()),
            _ => format!("if ({test}) {{\n{}}} else {{\n{}}}\n", self.block(), self.block()),
        }
    }

    /// An access behind a test of its index, which is sometimes off by one.
    fn guarded_access(&mut self) -> Option<String> {
        let (array, index): (String, String) =
            (self.variable(&Type::Array(Box::new(Type::Int)))?, self.variable(&Type::Int)?);
        let offset: i64 = self.among(&[0, 0, 1, -1, 2]);
        let [low, high] = [(); 2].map(|()| i64::from(self.is_risky() || self.is_risky()));
        let lower = format!("{index} >= {}", -offset - low);
        let upper: String = match self.choose(3) {
            0 => format!("{index} < #{array} - {}", offset - high),
            1 => format!("#{array} - {} >= {index}", offset + 1 - high),
            // This one can wrap, and then lets a huge index through.
            _ => format!("{index} + {} < #{array}", offset - high),
        };
        Some(format!("if ({lower} and {upper}) {{\noutput {array}[{index} + {offset}];\n{}}}\n", self.block()))
    }

    fn ladder(&mut self) -> Option<String> {
        let (tested, first): (String, i64) =
            (self.variable(&Type::Int)?, self.among(&[-2, 0, 0, 0, 1, i64::MAX - 2, i64::MIN]));
        let count: i64 = self.among(&[3, 3, 14]);
        let arm = |number: i64| {
            let case: i64 = first.wrapping_add(if self.one_in(8) { self.random.i64(0..9) } else { number });
            let body: String = if count > 3 { format!("output {number};\n") } else { self.nested(1, Self::assignment) };
            format!("if ({tested} == {case}) {{\n{body}}} else ")
        };
        let arms: String = (0..count).map(arm).collect();
        Some(format!("{arms}{{\n{}}}\n", self.nested(1, Self::assignment)))
    }

    /// A test whose outcome an earlier branch has decided.
    fn flag(&mut self) -> Option<String> {
        let (flag, test): (String, String) = (self.variable(&Type::Int)?, self.condition(1));
        let between: String = if self.one_in(3) { self.assignment() } else { String::new() };
        Some(format!(
            "if ({test}) {{\n{}{flag} = 1;\n}} else {{\n{flag} = 0;\n}}\n{between}if ({flag}) {{\n{}}}\n",
            self.block(),
            self.block()
        ))
    }

    /// A test that is decided on the book's integers, but not on the machine's.
    fn wrapping_test(&mut self) -> Option<String> {
        let tested: String = self.variable(&Type::Int)?;
        let amount: i64 = self.among(&[1, 2, i64::MAX, i64::MAX - 1, 1 << 62, i64::MIN + 1]);
        let (guard, operator, comparison): (&str, &str, &str) =
            (self.among(&COMPARISONS), self.among(&["+", "+", "-", "*"]), self.among(&COMPARISONS[..4]));
        let other: &str = if self.one_in(3) { &tested } else { "0" };
        Some(format!(
            "if ({tested} {guard} 0) {{\nif ({tested} {operator} {amount} {comparison} {other}) output 1;\nelse output 2;\n}}\n"
        ))
    }

    fn store_between_loads(&mut self) -> Option<String> {
        let (loaded, stored): (String, String) = (self.place(&Type::Int)?, self.place(&Type::Int)?);
        let overwrite: String = if self.one_in(3) { format!("{stored} = {};\n", self.int(0)) } else { String::new() };
        Some(format!("output {loaded};\n{stored} = {};\n{overwrite}output {loaded};\n", self.int(1)))
    }

    /// This may close a cycle.
    fn relink(&mut self) -> Option<String> {
        let list: String = self.variable(&Type::List)?;
        Some(format!("if ({list} != null) (*{list}).tail = {};\n", self.value(&Type::List, 1)))
    }

    fn swap(&mut self) -> Option<String> {
        let of: Type = self.any_type();
        Some(format!("{} = swap(&{}, &{});\n", self.variable(&Type::Int)?, self.place(&of)?, self.place(&of)?))
    }

    fn failure(&mut self) -> Option<String> {
        let atom: String = self.atom();
        Some(match self.choose(4) {
            0 if self.recklessness > 10 => format!("assert {};\n", self.condition(1)),
            1 => format!("if ({atom} == {}) error {};\n", self.random.i64(5..50), self.int(1)),
            2 => format!("assert {atom} % 5 < 5 and !({atom} % 5 == -5);\n"),
            _ => return None,
        })
    }
}
