//! Scenes of loops that can be vectorised, with several statements that depend on each other.

use super::Generator;
use super::expression::COMPARISONS;

/// The arrays of one such loop, its counter, and the variables that its body has set so far.
struct Lanes {
    arrays: Vec<String>,
    counter: String,
    temporaries: Vec<String>,
    /// The variables that gather a sum, a minimum or a maximum.
    accumulators: Vec<String>,
    /// Whether results have to stay small, so that the arrays stay narrow.
    is_narrow: bool,
}

impl Generator {
    pub(super) fn vector_loop(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [n, i, sum] = ["n", "i", "t"].map(|prefix| self.helper(prefix));
        let arrays: Vec<String> = (0..self.random.usize(1..4)).map(|_| self.helper("a")).collect();
        let modulus: i64 = self.among(&[2, 5, 128, 1 << 15, 1 << 31, 1 << 50]);
        body += &format!("{n} = {};\n", self.size(30, 60));
        for (number, array) in arrays.iter().enumerate() {
            let fresh = format!("[{n} + p0 % 2 + 1 of 0]");
            let made: String =
                if number > 0 && self.one_in(5) { format!("p1 > 2 ? {} : {fresh}", arrays[0]) } else { fresh };
            let factor: i64 = self.among(&[1, 7, -3, 61, 1_000_000_007]);
            body += &format!(
                "{array} = {made};\nfor ({i} : 0 .. {n}) {array}[{i}] = ({i} * {i} * {factor} + p1) % {modulus};\n"
            );
        }

        let mut lanes = Lanes {
            arrays: arrays.clone(),
            counter: i.clone(),
            temporaries: Vec::new(),
            accumulators: Vec::new(),
            is_narrow: self.random.bool(),
        };
        let round: String = (0..self.random.usize(2..5)).map(|_| self.lane_statement(&mut lanes, 2)).collect();
        let margin: usize = if self.is_risky() { 0 } else { 4 };
        body.extend(
            lanes.accumulators.iter().map(|each| format!("{each} = {};\n", self.number())).collect::<Vec<String>>(),
        );
        body += &match self.one_in(3) {
            true => self.range(&i, &format!("{n} - {}", margin + 1), "3", -1, &round),
            false => self.range(&i, "4", &format!("{n} - {margin}"), 1, &round),
        };
        body.extend(lanes.accumulators.iter().map(|each| format!("output {each};\n")));
        body.extend(arrays.iter().map(|array| format!("for ({i} : {array}) {sum} = {sum} * 31 + {i};\n")));
        self.finish_scene(name, &body, &sum)
    }

    fn element(&mut self, lanes: &Lanes) -> String {
        let offset: &str = if self.one_in(4) { self.among(&[" + 1", " - 1", " + 4", " - 4", " + p0 % 5"]) } else { "" };
        format!("{}[{}{offset}]", self.among(&lanes.arrays), lanes.counter)
    }

    fn lane_atom(&mut self, lanes: &Lanes) -> String {
        match self.choose(8) {
            0 => self.random.i64(-2..=3).to_string(),
            1 if !lanes.is_narrow => self.atom(),
            4 if !lanes.is_narrow && self.one_in(3) => {
                format!("({} * {} + p1)", lanes.counter, self.among(&[1, 1, 3, -1]))
            }
            2 | 3 if !lanes.temporaries.is_empty() => self.among(&lanes.temporaries),
            _ => self.element(lanes),
        }
    }

    fn lane_test(&mut self, lanes: &Lanes) -> String {
        format!("{} {} {}", self.lane_atom(lanes), self.among(&COMPARISONS), self.lane_atom(lanes))
    }

    fn lane_value(&mut self, lanes: &Lanes) -> String {
        match self.choose(7) {
            0 => self.lane_test(lanes),
            5 => format!(
                "({} + {}) {} {}",
                self.lane_atom(lanes),
                self.lane_atom(lanes),
                self.among(&["/", "%"]),
                self.among(&[1, 2, 16, 256, 1 << 20])
            ),
            1 => format!("{} ? {} : {}", self.lane_test(lanes), self.lane_atom(lanes), self.lane_atom(lanes)),
            2..5 if !lanes.is_narrow => {
                format!("{} {} {}", self.lane_atom(lanes), self.among(&["+", "-", "*"]), self.lane_atom(lanes))
            }
            _ => self.lane_atom(lanes),
        }
    }

    fn reduction(&mut self, lanes: &mut Lanes) -> String {
        if lanes.accumulators.is_empty() || !self.one_in(4) {
            lanes.accumulators.push(self.helper("t"));
        }
        let total: String = lanes.accumulators[lanes.accumulators.len() - 1].clone();
        let (value, comparison): (String, &str) = (self.lane_atom(lanes), self.among(&["<", "<=", ">", ">="]));
        match self.choose(6) {
            0 => format!("if ({value} {comparison} {total}) {total} = {value};\n"),
            1 => format!("{total} = {total} {comparison} {value} ? {total} : {value};\n"),
            2 => format!("{total} = {total} {comparison} {value} ? {value} : {total};\n"),
            3 => format!("{total}++;\n"),
            _ => format!("{total} = {total} {} ({});\n", self.among(&["+", "-"]), self.lane_value(lanes)),
        }
    }

    fn lane_statement(&mut self, lanes: &mut Lanes, depth: usize) -> String {
        match self.choose(8) {
            6 | 7 => self.reduction(lanes),
            0 | 1 if depth == 2 => {
                let (temporary, value): (String, String) = (self.helper("t"), self.lane_value(lanes));
                lanes.temporaries.push(temporary.clone());
                format!("{temporary} = {value};\n")
            }
            0 if !lanes.temporaries.is_empty() => {
                format!("{} = {};\n", self.among(&lanes.temporaries), self.lane_value(lanes))
            }
            2 if depth > 0 => {
                format!("if ({}) {{\n{}}}\n", self.lane_test(lanes), self.lane_statement(lanes, depth - 1))
            }
            3 if depth > 0 => {
                let [then, otherwise] = [(); 2].map(|()| self.lane_statement(lanes, depth - 1));
                format!("if ({}) {{\n{then}}} else {{\n{otherwise}}}\n", self.lane_test(lanes))
            }
            _ => format!("{} = {};\n", self.element(lanes), self.lane_value(lanes)),
        }
    }
}
