//! Scenes that are large in some way: they reach the compiler's limits, and show work that is not linear.

use super::Generator;
use tipc_passes::pipeline::DEEPEST_NEST;

fn each(count: usize, line: impl FnMut(usize) -> String) -> String {
    (0..count).map(line).collect()
}

impl Generator {
    /// Long chains of tests against constants, whose cases share their targets, one chain after another.
    pub(super) fn repeated_cases(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [tested, sum] = ["n", "t"].map(|prefix| self.helper(prefix));
        let (test, link): (&str, &str) = self.among(&[("==", " or "), ("!=", " and ")]);
        let is_nested: bool = self.random.bool();
        let count: usize = self.among(&[1, 2, 3, 4, 9]);
        for number in 0..count {
            let (first, gap): (i64, i64) = (self.random.i64(-3..2), self.among(&[1, 1, 2]));
            let cases: Vec<String> =
                (0..self.random.i64(10..20)).map(|k| format!("{tested} {test} {}", first + k * gap)).collect();
            let (chain, negation): (String, &str) =
                (cases.join(link), if (test == "==") == is_nested { "" } else { "!" });
            body += &format!("{tested} = input % 8 + 4;\nif ({negation}({chain})) {{\n{sum} = {sum} * 3 + {number};\n");
            body += if is_nested { "output 1;\n" } else { self.among(&["}\n", "output 2;\n}\n"]) };
        }
        body += &"}\n".repeat(if is_nested { count } else { 0 });
        self.finish_scene(name, &body, &sum)
    }

    /// A record with many fields that is passed, returned, merged and kept across an allocation.
    pub(super) fn wide_record(&mut self, name: &str) -> String {
        let width: usize = if self.one_in(40) { self.random.usize(1001..1100) } else { self.random.usize(7..40) };
        let spacing: usize = self.among(&[3, 7, 1000]);
        let field = |k: usize| if k % spacing == 2 { format!("f{k}: alloc x + {k}") } else { format!("f{k}: x * {k}") };
        let make = format!(
            "{name}make(x) {{\nreturn {{{}}};\n}}\n",
            (0..width).map(field).collect::<Vec<String>>().join(", ")
        );
        let pick = format!(
            "{name}pick(d, a, b) {{\nvar r;\nif (d <= 0) r = a;\nelse r = {name}pick(d - 1, b, a);\nr.f1 = r.f1 + *b.f2;\nreturn r;\n}}\n"
        );

        let mut body: String = self.begin_scene();
        let [one, other, callee] = ["r", "r", "r"].map(|prefix| self.helper(prefix));
        body += &format!("{one} = {name}make(p0);\n{other} = {name}make(p1);\n{callee} = {name}pick;\n");
        body += &match self.choose(3) {
            0 => format!("if (p0 > p1) {one} = {other};\n"),
            1 => format!("{one} = [{one}, {other}][p0 > 1];\n"),
            _ => format!("{one} = *(p1 > 1 ? alloc {one} : &{other});\n"),
        };
        body += &format!("{other} = {callee}(p1 % 4, {one}, {other});\n");
        let last: usize = (0..width).rfind(|k| k % spacing != 2).unwrap_or(0);
        make + &pick
            + &self.finish_scene(name, &body, &format!("{other}.f1 + {other}.f{last} + *{one}.f2 + ({one} == {other})"))
    }

    pub(super) fn large_function(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [array, i] = ["a", "i"].map(|prefix| self.helper(prefix));
        let shape: usize = self.choose(7);
        let size: usize = match shape {
            0 => self.random.usize(100..1200),
            _ if self.one_in(40) => 8000,
            _ => self.random.usize(50..400),
        };
        let vars: Vec<String> = (0..=size).map(|_| self.helper("y")).collect();
        let (first, last): (&str, &str) = (&vars[0], &vars[size]);
        body += &format!("{array} = [p0 % 4 + 8 of 1];\n");
        let result: String = match shape {
            // Each round of the loop passes a fact on by one variable.
            0 => {
                let chain: String = each(size, |k| format!("{0} = {1};\noutput {array}[{0}];\n", vars[k], vars[k + 1]));
                body += &format!("for ({i} : 0 .. p1 % 2 + 2) {{\n{chain}{last} = input % 2 + 1;\n}}\n");
                first.into()
            }
            1 => {
                body += &each(size, |k| {
                    format!(
                        "if ({0} + p0 > {k}) {1} = {0} / 3 + {array}[{k} % 4];\nelse {1} = {0} * 5 + p1;\n",
                        vars[k],
                        vars[k + 1]
                    )
                });
                last.into()
            }
            2 => {
                body += &each(size / 2, |k| {
                    format!("for ({i} : 0 .. #{array}) {array}[{i}] = {array}[{i}] * 3 + {array}[p1 > {k}];\n")
                });
                format!("{array}[1]")
            }
            // Every cell is live until the end.
            3 => {
                let size: usize = size.min(400);
                body += &each(size, |k| format!("{} = p0 > {} ? alloc {k} : &{array}[1];\n", vars[k], k % 7));
                each(size, |k| format!("*{} + ", vars[k])) + "0"
            }
            // Every pointer may point to every cell, which is the worst case of Andersen's analysis.
            4 => {
                let size: usize = size.min(400);
                body += &format!("{first} = alloc null;\n");
                body +=
                    &each(size, |k| format!("{1} = p0 > {k} ? {0} : alloc {0};\n*{1} = *{0};\n", vars[k], vars[k + 1]));
                format!("{first} == {}", vars[size])
            }
            5 => {
                let depth: usize = self.random.usize(DEEPEST_NEST / 4..DEEPEST_NEST + 8).min(size);
                body += &each(depth, |k| format!("for ({} : 0 .. #{array} / 20 + 1) {{\n", vars[k]));
                body += &format!("{array}[{first}]++;\n{}", "}\n".repeat(depth));
                format!("{array}[0]")
            }
            _ => {
                body += &format!(
                    "for ({i} : 0 .. 2) {{\n{}}}\n",
                    each(size.min(100), |_| self.nested(2, |generator| generator.statements(1..2)))
                );
                "p0".into()
            }
        };
        self.finish_scene(name, &body, &result)
    }
}
