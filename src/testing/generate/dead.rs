//! Code that never runs, behind conditions that the optimiser cannot see through.
//!
//! Such code may do what would fail, and it runs on values that its conditions rule out. So a pass
//! that lifts anything out of it without the right test breaks a precondition.

use super::{Generator, Type};

/// The chance in a thousand that an operation in dead code is left unprotected.
const RECKLESSNESS: u32 = 400;

impl Generator {
    /// A condition that never holds. It also seems to put some integers within limits, and returns those.
    fn never(&mut self) -> (String, Vec<String>) {
        let [x, y] = [(); 2].map(|()| self.atom());
        let mut tests: Vec<String> = match self.choose(3) {
            0 => vec![format!("{x} * {x} % 4 == 2")],
            1 => vec![format!("({x} * 2 + 1) % 2 == 0")],
            _ => vec![format!("{x} * 3 < {y} * 5"), format!("{x} * 3 > {y} * 5")],
        };
        let limited: Vec<String> = (0..self.choose(4)).map(|_| self.atom()).collect();
        for atom in &limited {
            let limit: i64 = self.among(&[2, 4, 100, 1 << 8, 1 << 15, 1 << 31, 1 << 32]);
            tests.extend([format!("{atom} {} 0", self.among(&[">", ">="])), format!("{atom} < {limit}")]);
        }
        self.random.shuffle(&mut tests);
        (tests.join(" and "), limited)
    }

    /// Any operator, with `atom` on either side of it. A limit tempts a pass only where the limited value is used.
    fn operation_on(&mut self, atom: &str, limited: &[String]) -> Option<String> {
        let other: String = if self.one_in(2) { self.among(limited) } else { self.number().to_string() };
        let mut operands: [&str; 2] = [atom, &other];
        self.random.shuffle(&mut operands);
        let operator: &str = self.among(&["+", "-", "*", "/", "%", ">", "=="]);
        let sum: String = self.variable(&Type::Int)?;
        Some(format!("{sum} = {sum} + ({} {operator} {});\n", operands[0], operands[1]))
    }

    /// Puts what `write` makes behind a condition that never holds.
    pub(super) fn dead(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let (condition, limited): (String, Vec<String>) = self.never();
        let (recklessness, cost): (u32, usize) = (std::mem::replace(&mut self.recklessness, RECKLESSNESS), self.cost);
        let body: String = self.nested(1, |generator| {
            let uses: String = limited.iter().filter_map(|atom| generator.operation_on(atom, &limited)).collect();
            generator.scope.counters.extend(limited);
            uses + &write(generator)
        });
        (self.recklessness, self.cost) = (recklessness, cost);
        format!("{} ({condition}) {{\n{body}}}\n", self.among(&["if", "while"]))
    }
}
