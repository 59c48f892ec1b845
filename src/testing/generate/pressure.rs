//! A scene with more live values than there are registers, around calls, allocations and loops with several exits.

use super::Generator;

impl Generator {
    pub(super) fn register_pressure(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let numbers: Vec<String> = (0..self.random.usize(3..20)).map(|_| self.helper("t")).collect();
        let cells: Vec<String> = (0..self.random.usize(1..8)).map(|_| self.helper("r")).collect();
        numbers.iter().enumerate().for_each(|(k, number)| body += &format!("{number} = p{} * {k} + 1;\n", k % 2));
        cells.iter().enumerate().for_each(|(k, cell)| body += &format!("{cell} = {name}c(p1 + {k}, null, 1);\n"));
        body += &self.crowded_statements(name, &numbers, &cells, 2);

        let terms = numbers.iter().cloned().chain(cells.iter().map(|cell| format!("*{cell}")));
        let result: String = terms.reduce(|sum, term| format!("({sum}) * 3 + {term}")).unwrap_or_default();
        format!(
            "{name}c(x, p, d) {{ return d > 0 ? {name}c(x + 1, p, d - 1) : p != null and *p % 2 ? p : alloc x; }}\n"
        ) + &self.finish_scene(name, &body, &result)
    }

    fn crowded_statements(&mut self, name: &str, numbers: &[String], cells: &[String], depth: usize) -> String {
        let statement = |generator: &mut Self| {
            let [x, y, z] = [(); 3].map(|()| generator.among(numbers));
            let [p, q] = [(); 2].map(|()| generator.among(cells));
            match generator.choose(if depth > 0 { 12 } else { 9 }) {
                0 => format!("{p} = {name}c({x}, {q}, {y} % 2);\n"),
                1 => generator.among(&[format!("output {x} % 100;\n"), format!("{p} = alloc {x};\n")]),
                2 => format!("{p} = {q};\n"),
                3 => format!("{x} = {y};\n"),
                4 => format!("*{p} = *{q} + {x};\n"),
                5..9 => format!("{x} = {y} * 5 + {z} - *{p};\n"),
                9 => format!(
                    "if ({x} % 3 == 0) {{\n{}}}\n",
                    generator.crowded_statements(name, numbers, cells, depth - 1)
                ),
                _ => {
                    let (i, inner): (String, String) =
                        (generator.helper("i"), generator.crowded_statements(name, numbers, cells, depth - 1));
                    format!("{i} = 0;\nwhile ({i} < p0 % 3 + 3 and {x} % 7 != 0) {{\n{inner}{i}++;\n}}\n")
                }
            }
        };
        (0..self.random.usize(2..7)).map(|_| statement(self)).collect()
    }
}
