//! Scenes of everyday idioms: searches that end by a flag, long division, conditional updates,
//! records of small numbers, and arrays that hold indices.

use super::Generator;
use super::expression::COMPARISONS;

impl Generator {
    /// Makes an array of `length` remainders by `modulus`, which may be negative.
    fn remainders(&mut self, length: &str, modulus: &str, body: &mut String) -> String {
        let ([array, i], factor) =
            (["a", "i"].map(|prefix| self.helper(prefix)), self.among(&["5", "p1", "1000000007"]));
        *body += &format!(
            "{array} = [{length} of 0];\nfor ({i} : 0 .. #{array}) {array}[{i}] = ({i} * {factor} + 3) % {modulus};\n"
        );
        array
    }

    pub(super) fn flagged_search(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let length: String = self.size(4, 12);
        let array: String = self.remainders(&length, "11", &mut body);
        let [i, j, flag, best] = ["i", "j", "f", "t"].map(|prefix| self.helper(prefix));
        let (start, stop, goes_on): (i64, i64, String) = match self.choose(3) {
            0 => (1, 0, flag.clone()),
            1 => (0, self.among(&[1, 2]), format!("not {flag}")),
            _ => (-1, self.among(&[-2, 0, 5]), format!("{flag} < 0")),
        };
        let mut search = |counter: &str, inner: &str| {
            let test: String = match self.random.bool() {
                true => format!("{goes_on} and {counter} < #{array}"),
                false => format!("{counter} < #{array} and {goes_on}"),
            };
            let found = format!("{array}[{counter}] {} {}", self.among(&COMPARISONS), self.random.i64(-1..11));
            let rest: String = match self.choose(5) {
                0 => format!("output {counter};\n"),
                1 => format!("if ({array}[{counter}] > {array}[{best}]) {best} = {counter};\n"),
                2 => format!("if ({counter} == p0) {flag} = {start};\n"),
                3 => self.nested(6, |generator| generator.statements(1..2)),
                _ => String::new(),
            };
            format!("{counter} = 0;\nwhile ({test}) {{\n{inner}if ({found}) {flag} = {stop};\n{rest}{counter}++;\n}}\n")
        };
        let (single, inner): (String, String) = (search(&i, ""), search(&j, ""));
        let double: String = search(&i, &inner);
        body +=
            &format!("{flag} = {start};\n{}output {i};\noutput {j};\noutput {flag};\n", self.among(&[single, double]));
        self.finish_scene(name, &body, &format!("{array}[{best}]"))
    }

    /// Quotients and remainders by a divisor that the loop leaves alone, in a function that may get it as a constant.
    pub(super) fn divisions(&mut self, name: &str) -> String {
        let dividend: &str = self.among(&[
            "r * 1000000000 + a[i]",
            "a[i]",
            "a[i] * a[i] + r",
            "i * 7",
            "a[i] % 65536 + 65536",
            "-9223372036854775807 - i % 2",
        ]);
        let round: &str = self.among(&[
            "q = x / d; r = x % d;",
            "r = x % d; q = x / d;",
            "q = x / d; r = x - q * d;",
            "q = x / d; x = x + 1; r = x % d;",
            "if (x > 5) q = x / d; r = x % d;",
            "if (d != 0) r = x % d; q = r;",
            "if (d > 0 and x >= 0) { q = x / d; r = x % d; }",
            "q = x; x = x / d; r = q % d; q = x;",
        ]);
        let helper = format!(
            "{name}d(a, d) {{\nvar i, q, r, x;\nfor (i : 0 .. #a) {{\nx = {dividend};\n{round}\na[i] = q;\n}}\nreturn r;\n}}\n"
        );
        let mut body: String = self.begin_scene();
        let (length, modulus): (String, &str) =
            (self.size(1, 40), self.among(&["1000", "4294967296", "9223372036854775807"]));
        let (array, [i, sum]) =
            (self.remainders(&length, modulus, &mut body), ["i", "t"].map(|prefix| self.helper(prefix)));
        for _ in 0..self.random.usize(1..4) {
            let divisor: String = match self.choose(5) {
                0 => self.among(&[1, -1, 2, 7, -8, 1 << 32, i64::MAX]).to_string(),
                1 => "p0 % 100 + 100".into(),
                _ => self
                    .among(&["_ == 0 ? 3 : _", "_ == 0 ? 3 : _", "_ * 2 + 1", "_"])
                    .replace('_', self.among(&["p0", "p1"])),
            };
            body += &format!("output {name}d({array}, {divisor});\n");
        }
        body += &format!("for ({i} : {array}) {sum} = {sum} * 31 + {i};\n");
        helper + &self.finish_scene(name, &body, &sum)
    }

    /// A list of records whose fields just fit some width, or just do not.
    pub(super) fn small_fields(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [list, node, i, sum] = ["l", "l", "i", "t"].map(|prefix| self.helper(prefix));
        let fields: Vec<String> = (0..self.random.usize(2..7)).map(|number| format!("k{number}")).collect();
        let mut value = || {
            let limit: i64 = (1 << self.among(&[1, 7, 8, 15, 16, 31, 32])) + self.random.i64(-1..=1);
            self.among(&[
                format!("({i} * 1000000007 + p1) % {limit}"),
                format!("{limit} - {i} % 2"),
                format!("{i} % 2 - {limit}"),
            ])
        };
        let mut words: Vec<String> = fields.iter().map(|field| format!("{field}: {}", value())).collect();
        let changed: String = value();
        let next = format!("k{}x", self.random.usize(..7));
        words.push(format!("{next}: {list}"));
        let length: String = self.size(1, 60);
        body += &format!("{list} = null;\nfor ({i} : 0 .. {length}) {list} = alloc {{{}}};\n", words.join(", "));
        let field: String = self.among(&fields);
        body += &match self.choose(6) {
            0 => format!("*(&(*{list}).{field}) = {changed};\n"),
            1 => format!("{list} = alloc *{list};\n"),
            2 => format!("(*{list}).{field}++;\n"),
            _ => format!("(*{list}).{field} = {changed};\n"),
        };
        let sums: String = fields.iter().map(|field| format!("{sum} = {sum} * 31 + (*{node}).{field};\n")).collect();
        body += &format!("{node} = {list};\nwhile ({node} != null) {{\n{sums}{node} = (*{node}).{next};\n}}\n");
        self.finish_scene(name, &body, &sum)
    }

    /// Stores under a condition to a word that has just been read or written, or to one that only seems so.
    pub(super) fn conditional_updates(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let length: String = self.size(3, 12);
        let array: String = self.remainders(&length, "11", &mut body);
        let [other, i, j, value, carry] = ["a", "i", "j", "t", "t"].map(|prefix| self.helper(prefix));
        let opening: &str =
            self.among(&["V = A[I] + C;", "V = A[I] + C; A[I] = V;", "A[I] = V; V = V + 3;", "V = A[I];"]);
        let between: &str = self.among(&["", "", "", "B[J] = C;", "I = (I + 1) % #A;", "V = V - 1;"]);
        let mut arm = || {
            self.among(&[
                "A[I] = V - 4;",
                "A[I] = V + 5; C = -1;",
                "C = V; V = 2; A[I] = C;",
                "A[I] = C; A[I] = 1;",
                "B[I] = V;",
                "C = 1;",
            ])
        };
        let [first, second, third] = [arm(), arm(), arm()];
        let [one, two] = [(); 2].map(|()| {
            format!("{} {} {}", self.among(&["V", "A[I]"]), self.among(&COMPARISONS), self.random.i64(-1..11))
        });
        let update: String = self.among(&[
            format!("if ({one}) {{ {first} }}"),
            format!("if ({one}) {{ {first} }} else {{ {second} }}"),
            format!("if ({one}) {{ {first} }} else if ({two}) {{ {second} }} else {{ {third} }}"),
            format!("if ({one}) {{ {first} }}\nif ({two}) {{ {second} }}"),
        ]);
        let text = format!(
            "B = p0 % 2 ? A : [#A of 1];\nfor (J : 0 .. #A) {{\nI = J;\n{opening} {between}\n{update}\n}}\nfor (J : A) output J;\nfor (J : B) output J;\n"
        );
        let names = [("A", &array), ("B", &other), ("I", &i), ("J", &j), ("V", &value), ("C", &carry)];
        body += &names.iter().fold(text, |text, (letter, name)| text.replace(letter, name));
        self.finish_scene(name, &body, &format!("{value} * 3 + {carry}"))
    }

    /// Indices that come out of an array, and are within bounds or just beyond.
    pub(super) fn indirect_indices(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [n, links, counts, i, at] = ["n", "a", "a", "i", "t"].map(|prefix| self.helper(prefix));
        let length: String =
            if self.random.bool() { self.size(2, 20) } else { format!("input % 10 + {}", self.among(&[12, 12, 3])) };
        let [longer, further] = [(); 2].map(|()| if self.one_in(4) { self.among(&[" + 1", " - 1"]) } else { "" });
        let link: String = self
            .among(&["@", "# - 1 - @", "(@ * 7 + 3) % #", "@ / 2", "(@ + p1) % #", "@ + 1 < # ? @ + 1 : 0", "@ + 1"])
            .replace('@', &i)
            .replace('#', &n);
        body += &format!("{n} = {length};\n{links} = [{n} of 0];\n{counts} = [{n}{longer} of 0];\n");
        body += &format!("for ({i} : 0 .. {n}) {links}[{i}] = {link};\n");
        if self.one_in(5) {
            body += &self.among(&[
                format!("{n} = {n} + p0 % 2;\n"),
                format!("{counts} = [{n} / 2 + p0 % 4 + 4 of 0];\n"),
                format!("{links}[1] = p0;\n"),
            ]);
        }
        body += &format!(
            "for ({i} : 0 .. 30) {{\n{at} = {name}n({links}, {i} % 3 ? {at} : {i} % {n});\n{counts}[{at}{further}]++;\n}}\n"
        );
        body += &format!("for ({i} : {counts}) {at} = {at} * 31 + {i};\n");
        let follow: &str = self.among(&["a[i]", "a[a[i]]", "i < 2 ? a[i] : @(a, i / 2)"]);
        format!("{name}n(a, i) {{ return {}; }}\n", follow.replace('@', &format!("{name}n")))
            + &self.finish_scene(name, &body, &at)
    }
}
