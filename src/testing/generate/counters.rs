//! A scene of a few integers that move in step, with tests and indices that are linear in them.
//!
//! The relational analyses find many relations here. Each is only just true or only just false, and a variable may
//! start near the end of the integers, where a relation is lost by wrapping.

use super::Generator;
use super::expression::COMPARISONS;

const VARIABLES: [&str; 4] = ["x", "y", "z", "n"];
/// Nothing assigns the last variable in a loop.
const CHANGING: usize = 3;

impl Generator {
    pub(super) fn counters(&mut self, name: &str) -> String {
        let inner = format!("{name}step");
        let starts: String = VARIABLES.map(|var| format!("{var} = {};\n", self.start_value())).concat();
        let loops: String =
            (0..self.random.usize(1..3)).map(|_| self.linear_loop(1) + &self.linear_statement(1, 2)).collect();
        let again: String = match self.choose(3) {
            0 => format!(
                "if (depth > 0 and {}) x = {inner}(depth - 1, a, {}, {});\n",
                self.linear_test(),
                self.linear(),
                self.linear()
            ),
            _ => String::new(),
        };
        let helper = format!(
            "{inner}(depth, a, p, q) {{\nvar x, y, z, n, fuel, inner;\n{starts}{loops}{again}output y;\noutput z;\nreturn {};\n}}\n",
            self.linear()
        );

        let mut body: String = self.begin_scene();
        let (array, length): (String, String) = (self.helper("a"), self.size(4, 12));
        body += &format!("{array} = [{length} of {}];\n", self.among(&["0", "1", "p1"]));
        for _ in 0..self.random.usize(1..3) {
            let choices = ["0", "1", "p0", "p1", "p0 % 5", "#@", "#@ - 1", "#@ / 2"];
            let [first, second] = [(); 2].map(|()| self.among(&choices).replace('@', &array));
            body += &format!("output {inner}(2, {array}, {first}, {second});\n");
        }
        self.cost += 600;
        helper + &self.finish_scene(name, &body, &format!("{array}[0]"))
    }

    fn start_value(&mut self) -> String {
        match self.choose(10) {
            0 => self.number().to_string(),
            1 => self.among(&["9223372036854775807", "9223372036854775804", "-9223372036854775806"]).into(),
            _ => self.among(&["0", "0", "0", "1", "-1", "p", "q", "p", "q", "#a", "#a - 1", "x", "x + 1", "7"]).into(),
        }
    }

    fn linear(&mut self) -> String {
        let [one, other] = [(); 2].map(|()| self.among(&["x", "x", "y", "y", "z", "n", "#a", "p"]));
        let small: i64 = self.among(&[1, 1, 1, 2, 2, 3, 4, 7]);
        match self.choose(20) {
            0 | 1 => format!("{one} + {small}"),
            2 => format!("{one} - {small}"),
            3 | 4 => format!("{one} + {other}"),
            5 => format!("{one} - {other}"),
            6 => format!("{small} * {one}"),
            7 => format!("({one} + {other}) / 2"),
            8 => format!("{one} / {small}"),
            9 => format!("{one} % {small}"),
            10 => format!("({one} < {other} ? {one} : {other})"),
            11 => self.among(&[
                format!("{one} * {one}"),
                format!("{one} * {other}"),
                format!("{one} % #a"),
                "a[1]".into(),
            ]),
            12 | 13 => (small - 1).to_string(),
            _ => one.into(),
        }
    }

    fn linear_test(&mut self) -> String {
        format!("{} {} {}", self.linear(), self.among(&COMPARISONS), self.linear())
    }

    /// A counter of its own ends it, whatever the other variables do.
    fn linear_loop(&mut self, depth: usize) -> String {
        let (fuel, var): (&str, &str) = (["inner", "fuel"][depth], self.among(&VARIABLES[..CHANGING]));
        let (test, step): (String, String) = match self.choose(4) {
            0 => (self.linear_test(), String::new()),
            1 => (format!("{var} {} {}", self.among(&[">", ">=", "!="]), self.linear()), format!("{var}--;\n")),
            _ => (
                format!("{var} {} {}", self.among(&["<", "<", "<=", "!="]), self.among(&["n", "#a", "y", "9"])),
                format!("{var} = {var} + {};\n", self.among(&[1, 1, 1, 2])),
            ),
        };
        let body: String = (0..self.random.usize(1..4)).map(|_| self.linear_statement(depth, 2)).collect();
        let limit: String = format!("{fuel} < {}", self.among(&[3, 14, 14]));
        format!("{fuel} = 0;\nwhile ({test} and {limit}) {{\n{body}{step}{fuel}++;\n}}\n")
    }

    /// It may hold a loop if `depth` is 1, and `room` branches within each other.
    fn linear_statement(&mut self, depth: usize, room: usize) -> String {
        let var: &str = self.among(&VARIABLES[..CHANGING]);
        match self.choose(14) {
            0..4 => format!("{var} = {var} + {};\n", self.among(&[1, 1, 1, -1, 2, -2, 3])),
            4 | 5 => format!("{var} = {};\n", self.linear()),
            6 | 7 if room > 0 => format!(
                "if ({}) {{\n{}}} else {{\n{}}}\n",
                self.linear_test(),
                self.linear_statement(0, room - 1),
                self.linear_statement(0, room - 1)
            ),
            8 => format!("if ({}) {var}++;\n", self.linear_test()),
            9 if depth > 0 => self.linear_loop(0),
            10 | 11 => {
                let index: String = self.linear();
                let guard: String = match self.is_risky() {
                    true => self.linear_test(),
                    false => format!("{index} >= 0 and {index} < #a"),
                };
                format!(
                    "if ({guard}) {};\n",
                    self.among(&[format!("a[{index}] = {var}"), format!("{var} = a[{index}]")])
                )
            }
            12 if self.is_risky() => format!("assert {};\n", self.linear_test()),
            _ => format!("if ({}) output {var};\n", self.linear_test()),
        }
    }
}
