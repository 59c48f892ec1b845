//! Scenes of branches that the optimiser removes: state machines, and conditions on data that are hard to foresee.

use super::Generator;

impl Generator {
    /// Makes an array of small numbers, and returns its name.
    fn data(&mut self, length: &str, body: &mut String) -> String {
        let [array, i] = ["a", "i"].map(|prefix| self.helper(prefix));
        let (factor, modulus): (i64, i64) = (self.random.i64(1..9), self.among(&[2, 3, 4, 7, 100]));
        let shift: &str = self.among(&["0", "0", "1", "p1"]);
        *body += &format!("{array} = [{length} of 0];\n");
        *body += &format!(
            "for ({i} : 0 .. #{array}) {array}[{i}] = ({i} * {i} * {factor} + {i} / 3 + {shift}) % {modulus};\n"
        );
        array
    }

    /// A loop whose rounds test a state and set it, mostly to constants.
    pub(super) fn state_machine(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let length: String = self.size(8, 24);
        let text: String = self.data(&length, &mut body);
        let [state, other, i, c, sum] = ["s", "s", "i", "c", "t"].map(|prefix| self.helper(prefix));
        let count: usize = self.random.usize(2..7);
        let mut arms: Vec<String> = Vec::new();
        for number in 0..count {
            let [first, second] = [(); 2].map(|()| self.random.usize(..=count));
            let (test, j): (String, String) =
                (format!("{c} {} {}", self.among(&["==", ">", "!="]), self.random.usize(..3)), self.helper("j"));
            let step: String = match self.choose(9) {
                0 => format!("{state} = {first};\n"),
                1 => format!("{state} = {test} ? {first} : {second};\n"),
                2 => format!("if ({test}) {state} = {c};\n"),
                3 => format!(
                    "for ({j} : 0 .. {c} % 4) {{\nif ({j} + {state} == {first}) {state} = {second};\n{sum}++;\n}}\n"
                ),
                4 => format!("{state} = {first};\nfor ({j} : 0 .. {c} % 3) if ({state} > 1) {sum} = {sum} + {j};\n"),
                5 => format!("{state} = {other};\n{other} = {first};\n"),
                _ => format!("if ({test}) {{\n{state} = {first};\n}} else if ({c} < 2) {state} = {second};\n"),
            };
            arms.push(format!(
                "if ({state} == {number}) {{\n{sum} = {sum} * 3 + {number};\n{step}{}}}",
                self.filler(8)
            ));
        }
        let (between, start): (&str, &str) =
            (self.among(&[" else ", " else ", "\n"]), self.among(&["0", "1", "p0 % 4"]));
        let end: String = if self.random.bool() { format!(" and {state} != {count}") } else { String::new() };
        let reach: &str = if self.is_risky() { "<=" } else { "<" };
        body += &format!(
            "{state} = {start};\nwhile ({i} {reach} #{text}{end}) {{\n{c} = {text}[{i}];\n{}\n{i}++;\n}}\n",
            arms.join(between)
        );
        self.finish_scene(name, &body, &format!("{sum} * 8 + {state} + {other}"))
    }

    /// Short-circuit conditions and choices over loads, some of which are safe only behind their branch.
    pub(super) fn data_branches(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [n, i, k, sum, cell, pair] = ["n", "i", "k", "t", "c", "r"].map(|prefix| self.helper(prefix));
        body += &format!("{n} = {};\n", self.size(6, 20));
        let short: String = if self.is_risky() { format!("{n} - 2") } else { format!("{n} + 1") };
        let arrays: [String; 3] = [&n, &n, &short].map(|length| self.data(length, &mut body));
        let pointer: &str = if self.is_risky() { "p1 > 1 ? null : alloc 1" } else { "alloc 1" };
        body += &format!("{cell} = {pointer};\n{pair} = [{n} of {{one: p1 % 2, two: 2}}];\n");
        let element = |generator: &mut Self| match generator.choose(9) {
            0 => format!("*{cell}"),
            1 => format!("{pair}[{k}].{}", generator.among(&["one", "two"])),
            2 => format!("{}[{n} - 1 - {i}]", generator.among(&arrays)),
            3 => format!("{}[{k}]", generator.among(&arrays)),
            _ => format!("{}[{i}]", generator.among(&arrays)),
        };
        let test = |generator: &mut Self| {
            let (left, comparison): (String, &str) =
                (element(generator), generator.among(&["==", "!=", "<", "<=", ">", ">="]));
            match generator.choose(8) {
                0 => format!("({left} >= {} and {left} {} 2)", generator.number(), generator.among(&["<", "<="])),
                1 => format!("({i} > 0 and {}[{i} - 1])", generator.among(&arrays)),
                2 => format!("not {left}"),
                3 => format!("{left} {comparison} {}", generator.number()),
                4 => format!("{left} % 2 {comparison} 1"),
                _ => format!("{left} {comparison} {}", element(generator)),
            }
        };

        let mut round = String::new();
        for _ in 0..self.random.usize(1..4) {
            let tests: Vec<String> = (0..self.random.usize(1..4)).map(|_| test(self)).collect();
            let condition: String = tests.join(self.among(&[" and ", " or "]));
            let [one, other, place] = [(); 3].map(|()| element(self));
            round += &match self.choose(6) {
                0 => format!("{sum} = {sum} * 3 + ({condition} ? {one} : {other});\n"),
                1 => format!("if ({condition}) {{\n{place} = {one};\n{sum}++;\n}} else {place} = {other};\n"),
                2 => format!("if ({condition}) {k} = {i}; else {sum} = {sum} + {one};\n"),
                3 => format!("if ({place} < {one}) {place} = {other};\n"),
                _ => format!("if ({condition}) output {i} + {one};\n"),
            };
        }
        body += &self.range(&i, "0", &n, 1, &round);
        body.extend(arrays.iter().map(|array| format!("for ({k} : {array}) {sum} = {sum} * 5 + {k};\n")));
        self.finish_scene(name, &body, &sum)
    }
}
