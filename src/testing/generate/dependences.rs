//! Scenes of loops whose rounds may depend on each other through memory: recurrences, and nests that walk rows and columns.

use super::Generator;
use super::nests::Grid;

impl Generator {
    /// A loop that reads elements near those that it stores, and adds up several values in each round.
    pub(super) fn recurrence(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [n, a, b, i, sum] = ["n", "a", "a", "i", "t"].map(|prefix| self.helper(prefix));
        body += &format!("{n} = {};\n{a} = [{n} of p1 % 5];\n", self.size(2, 14));
        body +=
            &format!("{b} = {};\n", self.among(&[&a, &format!("p1 > 1 ? {a} : [{n} of 2]"), &format!("[{n} of 3]")]));
        let step: i64 = self.among(&[1, 1, 1, -1, 2]);
        let near = |generator: &mut Self| {
            let offset: i64 = generator.among(&[-step, -step, 0, step, -1]);
            format!("{}[{i} + {offset}]", generator.among(&[&a, &a, &b]))
        };
        let terms = |generator: &mut Self, first: String| {
            let mut terms: Vec<String> = (0..generator.random.usize(1..4)).map(|_| near(generator)).collect();
            terms.insert(generator.random.usize(..=terms.len()), first);
            terms
                .into_iter()
                .reduce(|all, term| all + generator.among(&[" + ", " + ", " - "]) + &term)
                .unwrap_or_default()
        };
        let guard: String = if self.one_in(5) { format!("if ({} % 2) ", near(self)) } else { String::new() };
        let mut round =
            format!("{guard}{a}[{i}] = ({}){};\n", terms(self, i.clone()), self.among(&["", " / 3", " % 100"]));
        round += &match self.choose(5) {
            0 => format!("{} = {i};\n", near(self)),
            1 => format!("{sum} = {};\noutput {sum};\n{sum} = {sum} - {i};\n", terms(self, sum.clone())),
            _ => format!("{sum} = {};\n", terms(self, sum.clone())),
        };
        let margin: i64 = step.abs() - i64::from(self.is_risky());
        let [low, high] = [margin.to_string(), format!("{n} - {margin}")];
        body += &match step {
            1.. => self.range(&i, &low, &high, step, &round),
            _ => self.range(&i, &format!("{high} - 1"), &format!("{low} - 1"), step, &round),
        };
        body += &format!("for ({i} : {a}) {sum} = {sum} * 31 + {i};\n");
        self.finish_scene(name, &body, &sum)
    }

    /// A nest of two loops over a grid and some vectors, which may or may not run in another order.
    pub(super) fn matrix_nest(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let side: String = self.side(3, 9, &mut body);
        let grids: [Grid; 2] = [(); 2].map(|()| self.grid(&side, &mut body));
        let [i, j, x, y, own, sum] = ["i", "j", "v", "v", "t", "t"].map(|prefix| self.helper(prefix));
        body += &format!("{x} = [{side} of 1];\nfor ({i} : 0 .. {side}) {x}[{i}] = {i} * {i} - p1 % 4;\n");
        body += &format!(
            "{y} = {};\n",
            self.among(&[
                &format!("[{side} of 2]"),
                &format!("[{side} of 3]"),
                &format!("p0 > 0 ? {x} : [{side} of 2]")
            ])
        );

        let margin: usize = self.among(&[0, 0, 0, 1]);
        let index = |generator: &mut Self, counter: &str| match generator.choose(8) {
            0 => format!("{counter} - {margin}"),
            1 => format!("{counter} + {margin}"),
            _ => counter.into(),
        };
        let element = |generator: &mut Self| {
            let ([row, column], grid) =
                ([&i, &j].map(|counter| index(generator, counter)), generator.among(&[0, 0, 1]));
            match generator.choose(7) {
                0 => format!("{}[{row}]", generator.among(&[&x, &y])),
                1 | 2 => format!("{}[{column}]", generator.among(&[&x, &y])),
                3 => grids[grid].at(&row, &column),
                _ => grids[grid].at(&column, &row),
            }
        };
        let [target, one, other] = [(); 3].map(|()| element(self));
        let (before, round, after): (String, String, String) = match self.choose(7) {
            0 => (
                format!("{own} = {i};\n"),
                format!("{own} = {own} + {one} * {other};\n"),
                format!("{y}[{i}] = {own};\n"),
            ),
            1 => (
                format!("{own} = 0;\n"),
                format!("{own} = {own} * 3 + {one};\n"),
                format!("{sum} = {sum} * 7 + {own};\n"),
            ),
            2 => (String::new(), format!("{sum} = {sum} + {one} * {other};\n"), String::new()),
            3 => (format!("{own} = {x}[{i}];\n"), format!("{target} = {one} + {own};\n"), String::new()),
            _ => (
                String::new(),
                format!("{target} = {target} * {} + {one} * {other};\n", self.among(&[1, 1, 3])),
                String::new(),
            ),
        };
        let (first, limit): (String, String) = (margin.to_string(), format!("{side} - {margin}"));
        let inner: String = match self.choose(6) {
            0 => {
                // The word that is updated lies at one end of what the loop reads, or just within it.
                let (cell, start) =
                    (grids[0].at(&i, &format!("{side} - 1")), format!("{i} + {}", self.random.usize(..2)));
                let [along, down] = [grids[0].at(&i, &j), grids[0].at(&j, &format!("{side} - 1"))];
                let end = format!("{side} - {}", self.random.usize(..2));
                self.range(&j, &start, &end, 1, &format!("{cell} = {cell} + {along} - {down};\n"))
            }
            _ => self.range(&j, &first, &limit, 1, &round),
        };
        body += &self.range(&i, &first, &limit, 1, &format!("{before}{inner}{after}"));
        body.extend(self.one_in(6).then(|| format!("output {j} + {own};\n")));
        body.extend([&x, &y].map(|vector| format!("for ({j} : {vector}) {sum} = {sum} * 5 + {j};\n")));
        body.extend(grids.each_ref().map(|grid| self.checksum(grid, &sum)));
        self.finish_scene(name, &body, &sum)
    }
}
