//! Scenes for the collector: objects that only an inner pointer keeps, and memory that has to be let go of.

use super::Generator;

impl Generator {
    /// Statements that allocate, and so collect, with the functions that they need. They add to `sum`.
    fn churn(&mut self, name: &str, sum: &str) -> (String, String) {
        let length: usize = self.among(&[1, 3, 10, 21, 40]);
        let fresh = format!("[{length} of {{f: 7, g: 7}}]");
        match self.choose(3) {
            0 => {
                let (kept, i) = (self.helper("t"), self.helper("i"));
                (
                    String::new(),
                    format!(
                        "for ({i} : 0 .. p0 % 2 + 3) {{\n{kept} = [{i} + {length} of {i}];\n{sum} = {sum} + {kept}[{i}];\n}}\n"
                    ),
                )
            }
            depth => (
                format!(
                    "{name}churn(k) {{\nvar t;\nt = {fresh};\nreturn k > 0 ? {name}churn(k - 1) * {name}churn(k - 1) + t[k % {length}].g : 1;\n}}\n"
                ),
                format!("{sum} = {sum} + {name}churn(p1 % 2 + {depth});\n"),
            ),
        }
    }

    /// A loop leaves a pointer into an array that nothing else leads to. Its index is a sum whose parts lie outside.
    pub(super) fn pointer_into_array(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [array, n, i, pointer, go, sum] = ["a", "n", "i", "q", "t", "t"].map(|prefix| self.helper(prefix));
        let shift: i64 = self.among(&[0, 1, -1, 3, 100, -100, 1000, -4000, 1 << 20]);
        let (element, flag, payload): (&str, &str, &str) = self.among(&[
            ("{f: 1, g: p1 * 1000000007}", ".f", ".g"),
            ("{f: 1, e: alloc p1, g: p0, h: 5}", ".f", ".g"),
            ("p1 * 2 + 1", "", ""),
        ]);
        body += &format!("{n} = {};\n{array} = [{n} of {element}];\n{array}[{n} - 1]{flag} = 0;\n", self.size(2, 30));
        body += &format!("{i} = ({n} > 0 ? p0 - p0 : p1) + #{array} - {n} - {shift};\n");
        let (take, filler) = (format!("{pointer} = &{array}[{i} + {shift}];\n"), self.filler(30));
        body += &match self.choose(3) {
            0 => {
                format!("for ({i} : {i} .. {n} - {shift}) {{\n{take}{sum} = {sum} + (*{pointer}){flag};\n{filler}}}\n")
            }
            _ => format!("{go} = 1;\nwhile ({go}) {{\n{take}{go} = (*{pointer}){flag};\n{i}++;\n{filler}}}\n"),
        };

        let (functions, churn): (String, String) = self.churn(name, &sum);
        let word = format!("(*{pointer}){payload}");
        body += &format!("output {word};\n{churn}{}", self.among(&["", &format!("if (p0 > 5) output {sum};\n")]));
        let reader = format!(
            "{name}get(q, d) {{\nvar r;\nif (d > 0) {{\nr = {name}get(q, d - 1);\noutput r;\nr = {name}get(q, d - 1);\n}} else r = *q;\nreturn r;\n}}\n"
        );
        match self.random.bool() {
            true => {
                functions + &reader + &self.finish_scene(name, &body, &format!("{name}get(&{word}, p0 % 2) + {sum}"))
            }
            false => functions + &self.finish_scene(name, &body, &format!("{word} + {sum}")),
        }
    }

    /// Cells are added at one end and let go of at the other, so that few are live at any time.
    pub(super) fn queue(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [first, last, i, sum, ends] = ["l", "l", "i", "t", "r"].map(|prefix| self.helper(prefix));
        let load: &str = self.among(&["", "", ", load: [3 of 1]", ", load: alloc 2"]);
        let cell = |value: &str| format!("alloc {{value: {value}, next: null{load}}}");
        let (home, first, last): (String, String, String) = match self.choose(5) {
            0 => (
                format!("{ends} = alloc {{first: null, last: null}};\n"),
                format!("(*{ends}).first"),
                format!("(*{ends}).last"),
            ),
            1 => (format!("{ends} = [null, null];\n"), format!("{ends}[0]"), format!("{ends}[1]")),
            _ => (String::new(), first, last),
        };
        let has_reader: bool = self.random.bool();
        body += &format!("{home}{last} = {};\n", cell("p1"));
        body += &if has_reader { format!("{first} = {last};\n") } else { String::new() };

        let (functions, append): (String, String) = match self.choose(3) {
            0 => (
                format!("{name}add(end, x) {{\n(*end).next = {};\nreturn (*end).next;\n}}\n", cell("x")),
                format!("{last} = {name}add({last}, {i});\n"),
            ),
            _ => (String::new(), format!("(*{last}).next = {};\n{last} = (*{last}).next;\n", cell(&i))),
        };
        let take: String = match has_reader {
            true => format!(
                "if ({i} >= {}) {{\n{sum} = {sum} * 3 + (*{first}).value;\n{first} = (*{first}).next;\n}}\n",
                self.random.usize(..4)
            ),
            false => String::new(),
        };
        let (rounds, filler): (String, String) = (self.size(10, 40), self.filler(50));
        body += &format!("for ({i} : 0 .. {rounds}) {{\n{append}{take}{filler}}}\n");
        functions + &self.finish_scene(name, &body, &format!("{sum} + (*{last}).value"))
    }

    /// Rings of cells that point both ways, made and dropped in turn.
    pub(super) fn ring(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [ring, new, i, j, sum] = ["l", "l", "i", "i", "t"].map(|prefix| self.helper(prefix));
        let (rings, cells, direction) = (self.size(1, 4), self.size(0, 8), self.among(&["next", "back"]));
        body += &format!(
            "for ({i} : 0 .. {rings}) {{\n{ring} = malloc;\n(*{ring}).next = {ring};\n(*{ring}).back = {ring};\n"
        );
        body += &format!(
            "for ({j} : 0 .. {cells}) {{\n{new} = alloc {{value: {i} + {j}, next: (*{ring}).next, back: {ring}}};\n"
        );
        body += &format!("(*(*{ring}).next).back = {new};\n(*{ring}).next = {new};\n{}}}\n", self.filler(40));
        body += &format!(
            "for ({j} : 0 .. 11) {{\n{ring} = (*{ring}).{direction};\n{sum} = {sum} * 3 + (*{ring}).value;\n}}\n}}\n"
        );
        self.finish_scene(name, &body, &sum)
    }

    /// A large object is let go of before the next is made: by a store, or because its last user is done.
    pub(super) fn replaced_object(&mut self, name: &str) -> String {
        let (make, nothing, peek): (&str, &str, &str) = self.among(&[
            ("[n of n]", "[]", "_[0]"),
            ("[n of alloc n]", "[]", "*_[1]"),
            ("(alloc [n of 2])", "null", "#*_"),
        ]);
        let (holder, place): (String, &str) = self.among(&[
            (format!("[p0 % 2 + 2 of {nothing}]"), "t[0]"),
            (format!("alloc {nothing}"), "(*t)"),
            (format!("alloc {{n: 1, kept: {nothing}}}"), "(*t).kept"),
        ]);
        let makes = format!("{name}make(n) {{\nreturn {make};\n}}\n");
        let new: String = if self.random.bool() { make.into() } else { format!("{name}make(n)") };
        let look = |object: &str| peek.replace('_', object);
        let renew: String = match self.choose(4) {
            0 => format!("var a;\na = {new};\noutput {0};\noutput n;\nreturn {0};\n", look("a")),
            1 => format!("var a, s;\na = {new};\ns = {0};\na = {nothing};\na = {new};\nreturn s + {0};\n", look("a")),
            _ => {
                format!("{place} = {nothing};\n{place} = {new};\nreturn {};\n", self.among(&["0".into(), look(place)]))
            }
        };

        let mut body: String = self.begin_scene();
        let [t, n, i, last] = ["r", "n", "i", "a"].map(|prefix| self.helper(prefix));
        body += &format!("{t} = {holder};\n{n} = {};\n", self.size(5, 20));
        body +=
            &format!("for ({i} : 0 .. {}) {{\noutput {name}renew({t}, {n});\n{}}}\n", self.size(1, 3), self.filler(4));
        body += &format!("{last} = [{n} of alloc {i}];\n");
        let result = format!("*{last}[{n} / 2] + ({} == {nothing})", place.replacen('t', &t, 1));
        format!("{makes}{name}renew(t, n) {{\n{renew}}}\n{}", self.finish_scene(name, &body, &result))
    }

    /// An array that is long enough to be narrowed, and is also passed, stored or pointed into.
    pub(super) fn shared_long_array(&mut self, name: &str) -> String {
        let mut body: String = self.begin_scene();
        let [array, other, holder, i, sum] = ["a", "a", "r", "i", "t"].map(|prefix| self.helper(prefix));
        let [modulus, stored] =
            [(); 2].map(|()| self.among::<i64>(&[2, 100, 128, 129, 1 << 31, (1 << 31) + 1, 1 << 40]));
        body += &format!("{array} = [{} of 0];\n{other} = [{} of 1];\n", self.size(65, 30), self.size(65, 30));
        body += &format!("for ({i} : 0 .. #{array}) {array}[{i}] = ({i} * {i} * 1000003 + p1) % {modulus};\n");
        let value: String = self.among(&[format!("{stored} - 1"), format!("p0 % {stored}"), format!("{array}[3] + 1")]);
        body += &match self.choose(6) {
            0 => format!("{holder} = alloc {{n: 0, kept: {array}}};\n(*{holder}).kept[7] = {value};\n"),
            1 => format!("{holder} = [{array}, {other}];\n{holder}[p0 > 2][7] = {value};\n"),
            2 => format!("{holder} = &{array}[{}];\n*{holder} = {value};\n", self.size(0, 60)),
            3 => format!("{holder} = p0 > 2 ? {name}put : {name}put2;\n{other} = {holder}({array}, {value});\n"),
            4 => format!("{other} = p0 > 2 ? {array} : {other};\n{other}[7] = {value};\n"),
            _ => format!("{other} = {name}put({array}, {value});\n"),
        };
        let (functions, churn): (String, String) = self.churn(name, &sum);
        body += &format!("{churn}for ({i} : {array}) {sum} = {sum} * 31 + {i};\n");
        let puts =
            format!("{name}put(a, x) {{\na[#a / 2] = x;\nreturn a;\n}}\n{name}put2(a, x) {{\nreturn [#a of x];\n}}\n");
        functions + &puts + &self.finish_scene(name, &body, &format!("{sum} + {other}[7]"))
    }
}
