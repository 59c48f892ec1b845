//! Scenes of deep recursion: direct, mutual and through function values, around work that tempts a
//! pass to make the frames larger.

use super::Generator;

impl Generator {
    pub(super) fn deep_recursion(&mut self, name: &str) -> String {
        let count: usize = self.among(&[1, 1, 1, 2, 3]);
        let members: Vec<String> = (0..count).map(|number| format!("{name}r{number}")).collect();
        // What is passed along beside the depth `d`, and how a call uses it.
        let route: usize = self.choose(6);
        let call = |callee: usize, depth: &str| match route {
            0 => format!("k({}, {depth})", members[callee]),
            1 => format!("k[{callee}](k, {depth})"),
            2 => format!("(*k).m{callee}(k, {depth})"),
            _ => format!("{}(k, {depth})", members[callee]),
        };
        let carried: String = match route {
            0 => members[0].clone(),
            1 => format!("[{}]", members.join(", ")),
            2 => format!(
                "alloc {{{}}}",
                members
                    .iter()
                    .enumerate()
                    .map(|(k, member)| format!("m{k}: {member}"))
                    .collect::<Vec<String>>()
                    .join(", ")
            ),
            _ => self.among(&["p1", "alloc p1", "[2 of p1]"]).into(),
        };

        let mut text: String = self.heavy_helper(name);
        for (number, member) in members.iter().enumerate() {
            let again: String = call((number + 1) % count, "d - 1");
            text += &format!("{member}(k, d) {{\n{}}}\n", self.recursive_body(name, &again));
        }
        let start: String = self.begin_scene();
        let (k, depth): (String, String) = (self.helper("r"), self.size(100, 300));
        text + &self.finish_scene(name, &format!("{start}{k} = {carried};\n"), &format!("{}({k}, {depth})", members[0]))
    }

    /// A function that has many values live at once.
    fn heavy_helper(&mut self, name: &str) -> String {
        let names: Vec<String> = (0..self.random.usize(2..18)).map(|k| format!("x{k}")).collect();
        let reads: bool = self.random.bool();
        let set = |(k, variable): (usize, &String)| match reads {
            true => format!("{variable} = input;\n"),
            false => format!("{variable} = n % {};\n", k + 2),
        };
        let sets: String = names.iter().enumerate().map(set).collect();
        let sum: String = names.chunks(2).map(|pair| pair.join(" * ")).collect::<Vec<String>>().join(" + ");
        format!("{name}heavy(n) {{\nvar {};\n{sets}output n;\nreturn {sum};\n}}\n", names.join(", "))
    }

    /// The body of a function of `k` and `d`, in which `again` is the recursive call.
    fn recursive_body(&mut self, name: &str, again: &str) -> String {
        let width: usize = self.random.usize(2..=16);
        let terms: Vec<String> = (0..width).map(|k| format!("d * {} / 3", 2 * k + 1_000_001)).collect();
        let each = |statement: &dyn Fn(&String) -> String| terms.iter().map(statement).collect::<String>();
        let (before, after): (String, String) = match self.choose(8) {
            0 => (
                format!("a = [{width} of 0];\nfor (i : 0 .. {width}) a[i] = d % (i + 2);\n"),
                format!("for (i : 0 .. {width}) r = r % 1000 + a[i];\n"),
            ),
            1 => {
                let fields: Vec<String> = terms.iter().enumerate().map(|(k, term)| format!("f{k}: {term}")).collect();
                (
                    format!("a = alloc {{{}}};\n", fields.join(", ")),
                    (0..width).map(|k| format!("r = r % 999 + (*a).f{k};\n")).collect(),
                )
            }
            2 => (
                each(&|term| format!("if ({term} == 7) output d;\n")),
                each(&|term| format!("r = r % 999 + {term};\n")),
            ),
            3 => (
                String::new(),
                format!(
                    "for (i : 0 .. d % 3) {{\n{}output r;\n}}\n",
                    each(&|term| format!("r = r % 999 + {term} * i;\n"))
                ),
            ),
            4 => ("a = alloc d;\ni = &r;\n".into(), "*i = *i % 1000 + *a;\n".into()),
            5 => (String::new(), format!("r = r {} d;\n", self.among(&["+", "*", "-"]))),
            _ => (String::new(), "r = r % 1000;\n".into()),
        };
        let base: String = if self.random.bool() { format!("{name}heavy(d)") } else { "d".into() };
        format!("var a, i, r;\nif (d <= 0) r = {base};\nelse {{\n{before}r = {again};\n{after}}}\nreturn r;\n")
    }
}
