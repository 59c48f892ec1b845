//! Code that never runs, behind conditions that the optimiser cannot see through.
//!
//! Such code may do what would fail, and it runs on values that its conditions rule out. So a pass
//! that lifts anything out of it without the right test breaks a precondition.

use super::Generator;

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

    /// Puts what `write` makes behind a condition that never holds.
    pub(super) fn dead(&mut self, write: impl FnOnce(&mut Self) -> String) -> String {
        let (condition, limited): (String, Vec<String>) = self.never();
        let (recklessness, cost): (u32, usize) = (std::mem::replace(&mut self.recklessness, RECKLESSNESS), self.cost);
        let body: String = self.nested(1, |generator| {
            generator.scope.counters.extend(limited);
            write(generator)
        });
        (self.recklessness, self.cost) = (recklessness, cost);
        format!("{} ({condition}) {{\n{body}}}\n", self.among(&["if", "while"]))
    }
}
