//! Scenes of nested loops over grids: stencils with constant tables, and triangles with affine indices.

use super::Generator;

/// A square of integers, as an array of rows or as one array.
pub(super) struct Grid {
    name: String,
    side: String,
    has_rows: bool,
}

impl Grid {
    pub(super) fn at(&self, row: &str, column: &str) -> String {
        let Self { name, side, has_rows } = self;
        if *has_rows { format!("{name}[{row}][{column}]") } else { format!("{name}[({row}) * {side} + {column}]") }
    }
}

impl Generator {
    /// Makes and fills a grid. Now and then two rows are one, or a row has another length.
    pub(super) fn grid(&mut self, side: &str, body: &mut String) -> Grid {
        let grid = Grid { name: self.helper("g"), side: side.into(), has_rows: self.random.bool() };
        let ([y, x], name) = (["y", "x"].map(|prefix| self.helper(prefix)), &grid.name);
        *body += &match grid.has_rows {
            true => format!("{name} = [{side} of [{side} of 0]];\n"),
            false => format!("{name} = [{side} * {side} of 0];\n"),
        };
        if grid.has_rows && self.one_in(5) {
            let longer: i64 = if self.is_risky() || self.one_in(8) { -1 } else { 1 };
            let row: String =
                if self.random.bool() { format!("{name}[2]") } else { format!("[{side} + {longer} of 1]") };
            *body += &format!("if (p1 > 0) {name}[1] = {row};\n");
        }
        let (modulus, seed): (i64, &str) =
            (self.among(&[2, 100, 128, 256, 1 << 15, 1 << 31, 1 << 50]), self.among(&["p1", "3"]));
        let value = format!("({y} * {} + {x} * {x} + {seed}) % {modulus}", self.among(&[7, -3, 1_000_000_007]));
        *body += &format!("for ({y} : 0 .. {side}) for ({x} : 0 .. {side}) {} = {value};\n", grid.at(&y, &x));
        grid
    }

    /// The side of a scene's grids: a constant, a variable, or one that the run reads.
    pub(super) fn side(&mut self, least: usize, spread: usize, body: &mut String) -> String {
        let side: String = self.helper("n");
        *body += &format!("{side} = {};\n", self.size(least, spread));
        side
    }

    pub(super) fn checksum(&mut self, grid: &Grid, sum: &str) -> String {
        let ([y, x], side) = (["y", "x"].map(|prefix| self.helper(prefix)), &grid.side);
        format!("for ({y} : 0 .. {side}) for ({x} : 0 .. {side}) {sum} = {sum} * 31 + {};\n", grid.at(&y, &x))
    }

    pub(super) fn stencil(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let side: String = self.side(6, 18, &mut body);
        let [from, other] = [(); 2].map(|()| self.grid(&side, &mut body));
        let to: &Grid = if self.one_in(5) { &from } else { &other };
        let [y, x, dy, dx, sum, table] = ["y", "x", "i", "j", "t", "w"].map(|prefix| self.helper(prefix));
        let weights = Grid { name: table, side: "3".into(), has_rows: self.random.bool() };
        let rows = [(); 3].map(|()| {
            [(); 3]
                .map(|()| if self.one_in(20) { self.number() } else { self.random.i64(-1..5) }.to_string())
                .join(", ")
        });
        body += &match weights.has_rows {
            true => format!("{} = [[{}]];\n", weights.name, rows.join("], [")),
            false => format!("{} = [{}];\n", weights.name, rows.join(", ")),
        };
        if self.one_in(6) {
            body += &format!("if (p0 > 1) {} = p1;\n", weights.at("1", "2"));
        }

        let term = format!(
            "{} * {}",
            weights.at(&format!("{dy} + 1"), &format!("{dx} + 1")),
            from.at(&format!("{y} + {dy}"), &format!("{x} + {dx}"))
        );
        let inner: String = self.range(&dx, "-1", "2", 1, &format!("{sum} = {sum} + {term};\n"));
        let result: String =
            self.among(&["_ / 16", "_ % 256", "_", "_ / 9", "_ > 40", "_ < 0 ? 0 : _"]).replace('_', &sum);
        let cell = format!("{sum} = 0;\n{}{} = {result};\n", self.range(&dy, "-1", "2", 1, &inner), to.at(&y, &x));
        let [last_row, last_column] = [(); 2].map(|()| format!("{side} - {}", i64::from(!self.is_risky())));
        let row: String = self.range(&x, "1", &last_column, 1, &cell);
        body += &(self.range(&y, "1", &last_row, 1, &row) + &self.checksum(to, &sum));
        self.finish_scene(name, &body, &sum)
    }

    /// Two or three loops, whose limits and indices depend on the counters around them.
    pub(super) fn affine_nest(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let side: String = self.side(3, 8, &mut body);
        let grids: Vec<Grid> = (0..self.random.usize(1..3)).map(|_| self.grid(&side, &mut body)).collect();
        let [cell, alias, sum] = ["c", "c", "t"].map(|prefix| self.helper(prefix));
        let element: String = grids[0].at("1", "1");
        body += &format!(
            "{cell} = alloc 0;\n{alias} = {};\n",
            self.among(&[&cell, &format!("p1 > 1 ? {cell} : alloc 1"), &format!("&{element}"), &"alloc 2".into()])
        );
        let places: Vec<String> = vec![sum.clone(), format!("*{cell}"), format!("*{alias}")];
        let depth: usize = self.random.usize(2..4);
        body += &self.affine_loop(&grids, &places, Vec::new(), depth);
        body += &format!("output *{cell};\n");
        body.extend(grids.iter().map(|grid| self.checksum(grid, &sum)).collect::<Vec<String>>());
        self.finish_scene(name, &body, &sum)
    }

    /// `indices` are within the grids.
    fn affine_loop(&mut self, grids: &[Grid], places: &[String], mut indices: Vec<String>, depth: usize) -> String {
        let (i, side): (String, &str) = (self.helper("i"), &grids[0].side);
        let outer: String = self.any_of(indices.clone()).unwrap_or_else(|| "1".into());
        let (first, mut limit, index): (String, String, String) = match self.choose(6) {
            0 => (outer.clone(), side.into(), format!("{i} - ({outer})")),
            1 => ("0".into(), outer.clone(), format!("{i} + 1")),
            2 => ("0".into(), format!("{side} - ({outer})"), format!("{i} + {outer}")),
            3 => ("1".into(), side.into(), format!("{i} - 1")),
            _ => ("0".into(), side.into(), format!("{side} - 1 - {i}")),
        };
        if self.is_risky() {
            limit += self.among(&[" + 1", " + p1 % 3"]);
        }
        indices.extend([i.clone(), i.clone(), index]);
        let count: usize = if depth == 1 { self.random.usize(1..3) } else { self.random.usize(..2) };
        let mut parts: Vec<String> = (0..count).map(|_| self.affine_statement(grids, places, &indices)).collect();
        if depth > 1 {
            let inner: String = self.affine_loop(grids, places, indices, depth - 1);
            parts.insert(self.random.usize(..=count), inner);
        }
        match self.choose(8) {
            0 => self.range(&i, &format!("{limit} - 1"), &format!("{first} - 1"), -1, &parts.concat()),
            1 => format!("for ({i} : {first} .. {limit} by {}) {{\n{}}}\n", self.among(&["2", "3"]), parts.concat()),
            2 => format!("{i} = {first};\nwhile ({i} < {limit}) {{\n{}{i} = {i} + (p0 % 2 + 2);\n}}\n", parts.concat()),
            _ => self.range(&i, &first, &limit, 1, &parts.concat()),
        }
    }

    fn affine_statement(&mut self, grids: &[Grid], places: &[String], indices: &[String]) -> String {
        let [first, second, element] = [(); 3].map(|()| {
            let [row, column] = [(); 2].map(|()| self.among(indices));
            grids[self.random.usize(..grids.len())].at(&row, &column)
        });
        let target: String = if self.one_in(3) { self.among(places) } else { element };
        match self.choose(12) {
            0..3 => format!("if ({first} + {second} < {target}) {target} = {first} + {second};\n"),
            3 => format!("{target} = {first} - {};\n", self.among(places)),
            4 => format!("if ({first} == 1) output {target};\n"),
            5 => format!("{target} = {};\n", self.among(indices)),
            _ => format!("{target} = {target} + {first} * {second};\n"),
        }
    }
}
