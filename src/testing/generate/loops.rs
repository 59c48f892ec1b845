//! Generating loops: over arrays in every direction, of no or one round, and near the integer limits.

use super::expression::COMPARISONS;
use super::{Generator, SHORTEST, Type};

/// What a loop counts as in the cost, whatever its true number of rounds.
const ROUNDS: usize = 6;
/// A body of fewer bytes may stand in its loop once more, as dead code.
const LONGEST_REPEATED: usize = 600;

impl Generator {
    pub(super) fn any_loop(&mut self) -> Option<String> {
        match self.choose(16) {
            0..4 => self.array_loop(),
            4..7 => Some(self.short_loop()),
            7 | 8 => self.elementwise_loop(),
            9 => self.for_each(),
            10 => self.list_loop(),
            11 => self.striding_loop(),
            12 => Some(self.extreme_loop()),
            13 | 14 if self.scope.rounds == 1 => Some(self.long_arrays()),
            _ => Some(self.while_loop()),
        }
    }

    /// A body in which `counter` can be read, and `indices` are within `array`, or within every array.
    fn body(&mut self, counter: &str, array: Option<&str>, indices: Vec<String>) -> String {
        self.nested(ROUNDS, |generator| {
            generator.scope.counters.push(counter.into());
            generator.scope.indices.extend(indices.into_iter().map(|index| (array.map(String::from), index)));
            generator.statements(1..4)
        })
    }

    fn any_array(&mut self) -> Option<(String, Type)> {
        let arrays = self.variables.iter().filter_map(|(name, of)| {
            if let Type::Array(element) = of { Some((name.clone(), (**element).clone())) } else { None }
        });
        self.any_of(arrays.collect())
    }

    /// Writes a `for` loop, or the same as a `while` loop.
    pub(super) fn range(&mut self, counter: &str, first: &str, limit: &str, step: i64, body: &str) -> String {
        let is_repeated: bool = body.len() < LONGEST_REPEATED && self.one_in(10);
        let body: &str = &if is_repeated { self.dead(|_| body.into()) + body } else { body.into() };
        let test: String = match (step > 0, self.choose(8)) {
            (true, 0) => format!("{limit} > {counter}"),
            (true, 1) => format!("{counter} <= {limit} - 1"),
            (false, 0) => format!("{counter} > {limit}"),
            (false, 1) => format!("{counter} >= {limit} + 1"),
            _ if step == 1 => return format!("for ({counter} : {first} .. {limit}) {{\n{body}}}\n"),
            _ => return format!("for ({counter} : {first} .. {limit} by {step}) {{\n{body}}}\n"),
        };
        let early_exit: String = if self.one_in(4) { format!(" and {}", self.condition(0)) } else { String::new() };
        format!("{counter} = {first};\nwhile ({test}{early_exit}) {{\n{body}{counter} = {counter} + {step};\n}}\n")
    }

    fn array_loop(&mut self) -> Option<String> {
        let ((array, _), i): ((String, Type), String) = (self.any_array()?, self.helper("i"));
        let [before, after] = [(); 2].map(|()| self.among(&[0, 0, 1, 2]));
        let overrun: i64 = i64::from(self.is_risky() || self.is_risky());
        let indices: Vec<String> = vec![
            i.clone(),
            i.clone(),
            format!("{i} - {before}"),
            format!("{i} + {after}"),
            format!("#{array} - 1 - {i}"),
            format!("{i} / 2"),
        ];
        let body: String = self.body(&i, Some(&array), indices);
        let step: i64 = self.among(&[1, 1, 1, 2, 3]);
        Some(if self.one_in(4) {
            self.range(&i, &format!("#{array} - {}", after + 1), &(before - 1 - overrun).to_string(), -step, &body)
        } else {
            self.range(&i, &before.to_string(), &format!("#{array} - {}", after - overrun), step, &body)
        })
    }

    /// Its counter is within every array, which the compiler can seldom prove. It often runs once or not at all.
    fn short_loop(&mut self) -> String {
        let (i, limit): (String, String) = (self.helper("i"), self.helper("n"));
        let modulus: usize = if self.is_risky() || self.is_risky() { 12 } else { SHORTEST + 1 };
        let count: String = if self.one_in(3) {
            self.random.usize(..modulus).to_string()
        } else {
            format!("{} % {modulus}", self.int(1))
        };
        let other: String = self
            .any_of(self.scope.indices.iter().filter(|entry| entry.0.is_none()).map(|entry| entry.1.clone()).collect())
            .unwrap_or("1".into());
        let body: String = self.body(
            &i,
            None,
            vec![i.clone(), i.clone(), format!("{} - {i}", SHORTEST - 1), format!("({i} + {other}) / 2")],
        );
        let step: i64 = self.among(&[1, 1, 1, 2]);
        let repeated: String = if self.one_in(4) {
            self.range(&i, &format!("{limit} - 1"), "-1", -step, &body)
        } else {
            self.range(&i, "0", &limit, step, &body)
        };
        format!("{limit} = {count};\n{repeated}")
    }

    /// A fill, a map or a sum over arrays that may be the same one.
    fn elementwise_loop(&mut self) -> Option<String> {
        let of = Type::Array(Box::new(Type::Int));
        let (to, from, sum, i): (String, String, String, String) =
            (self.variable(&of)?, self.variable(&of)?, self.variable(&Type::Int)?, self.helper("i"));
        let (atom, operator): (String, &str) = (self.atom(), self.among(&["+", "-", "*"]));
        let [written, read] = [(); 2].map(|()| format!("{i}{}", self.among(&["", "", "", " - 1", " + 1"])));
        let body: String = match self.choose(6) {
            0 => format!("{to}[{written}] = {atom};\n"),
            1 => format!("{sum} = {sum} {operator} {from}[{read}];\n"),
            2 => format!("{to}[{written}] = {to}[{i}] + {from}[{read}] * {atom};\n"),
            3 => format!("if ({from}[{read}] > {sum}) {sum} = {from}[{read}];\n"),
            4 => format!("{to}[{i} / 2 * 2] = {from}[{i} * {} % 4];\n", self.random.usize(1..4)),
            _ => format!("{to}[{written}] = {from}[{read}] {operator} {};\n", self.among(&[atom, i.clone()])),
        };
        let limit: String =
            if self.is_risky() { format!("#{to}") } else { format!("(#{to} < #{from} ? #{to} : #{from}) - 1") };
        self.cost += ROUNDS * self.scope.rounds;
        Some(self.range(&i, "1", &limit, 1, &body))
    }

    /// Two arrays of their own, long enough for vectors, whose values lie at the limits of a narrow width.
    fn long_arrays(&mut self) -> String {
        let [first, second, i, n, sum] = ["a", "a", "i", "n", "t"].map(|prefix| self.helper(prefix));
        let modulus: i64 = self.among(&[2, 2, 5, 127, 128, 129, 1 << 31, (1 << 31) + 1, 1 << 50]);
        let factor: i64 = self.among(&[1, 7, -3, 61, 1_000_000_007]);
        let other: String = if self.one_in(3) { first.clone() } else { format!("[{n} of {}]", self.among(&[0, 1])) };
        let mut text = format!("{n} = {} % 20 + 40;\n{first} = [{n} of 0];\n{second} = {other};\n", self.atom());
        let start = format!("({i} * {i} * {factor} + {}) % {modulus}", self.atom());
        text += &format!("for ({i} : 0 .. {n}) {first}[{i}] = {start}{};\n", if modulus == 2 { " == 0" } else { "" });
        let distance = format!("{} % 5", self.atom());
        let offsets: [String; 7] = ["0", "0", "0", "1", "-1", "4", &distance].map(String::from);
        let [target, a, b, c] =
            [(); 4].map(|()| format!("{}[{i} + {}]", self.among(&[&first, &second]), self.among(&offsets)));
        let (comparison, operator, constant): (&str, &str, i64) =
            (self.among(&COMPARISONS), self.among(&["+", "-", "*"]), self.number());
        let body: String = match self.choose(7) {
            0 => format!("{target} = {a} {operator} {b};\n"),
            1 => format!("{target} = {a} {comparison} {b} ? {a} : {b};\n"),
            2 => format!("{target} = {a} {operator} {b} {comparison} {constant};\n"),
            3 => format!("if ({a} {comparison} {constant}) {target} = {b};\n"),
            4 => format!("{target} = {a} == 1 or ({b} {comparison} {c} and {c});\n"),
            5 => format!("if ({a} {comparison} {b}) {target} = 1;\nelse if ({c}) {a} = 0;\n"),
            _ => format!("{target} = {};\n", self.atom()),
        };
        let margin: usize = if self.is_risky() { 0 } else { 4 };
        text += &match self.random.bool() {
            true => self.range(&i, "4", &format!("{n} - {margin}"), 1, &body),
            false => self.range(&i, &format!("{n} - {}", margin + 1), "3", -1, &body),
        };
        text + &format!("for ({i} : 0 .. {n}) {sum} = {sum} * 31 + {first}[{i}] * 7 + {second}[{i}];\noutput {sum};\n")
    }

    fn for_each(&mut self) -> Option<String> {
        let (array, element): (String, Type) = self.any_array()?;
        let place: String = self.place(&element).filter(|_| self.one_in(3)).or_else(|| self.variable(&element))?;
        Some(format!("for ({place} : {array}) {{\n{}}}\n", self.nested(ROUNDS, |generator| generator.statements(1..3))))
    }

    fn list_loop(&mut self) -> Option<String> {
        let (list, node, i): (String, String, String) = (self.place(&Type::List)?, self.helper("l"), self.helper("i"));
        let body: String = self.body(&format!("(*{node}).head"), None, Vec::new());
        Some(format!(
            "{node} = {list};\n{i} = 0;\nwhile ({node} != null and {i} < {ROUNDS}) {{\n{body}{node} = (*{node}).tail;\n{i}++;\n}}\n"
        ))
    }

    /// The step is a variable, or the counter lies in memory, or the body moves it on.
    fn striding_loop(&mut self) -> Option<String> {
        let ((array, _), i, step): ((String, Type), String, String) =
            (self.any_array()?, self.helper("i"), self.helper("n"));
        let stride = format!("{step} = {} % 2 + {};\n", self.atom(), if self.is_risky() { 0 } else { 2 });
        let body: String = self.body(&i, Some(&array), vec![i.clone()]);
        Some(match self.choose(4) {
            0 => format!("{stride}for ({i} : 0 .. #{array} by {step}) {{\n{body}}}\n"),
            1 => format!("{stride}for ({i} : #{array} - 1 .. -1 by -{step}) {{\n{body}}}\n"),
            2 => format!("for ({i} : 0 .. #{array}) {{\n{body}if ({}) {i}++;\n}}\n", self.condition(0)),
            _ => format!("{step} = &{i};\nfor (*{step} : 0 .. #{array}) {{\n{body}}}\n"),
        })
    }

    /// The counter ends at a limit of the integers, or wraps round it.
    fn extreme_loop(&mut self) -> String {
        let (i, left): (String, String) = (self.helper("i"), self.helper("n"));
        let body: String = self.body(&i, None, Vec::new());
        let gap = format!("({} % 3 + 2)", self.atom());
        match self.choose(4) {
            0 => format!("for ({i} : {max} - {gap} .. {max}) {{\n{body}}}\n", max = i64::MAX),
            1 => format!("for ({i} : {min} + {gap} .. {min} by -1) {{\n{body}}}\n", min = i64::MIN),
            _ => {
                let (first, step): (i64, i64) =
                    self.among(&[(0, 1 << 62), (i64::MAX - 4, 2), (i64::MAX - 5, 3), (1, i64::MAX)]);
                let limit = format!("{} - {gap} / 3", i64::MAX);
                format!(
                    "{i} = {first};\n{left} = {ROUNDS};\nwhile ({i} < {limit} and {left} > 0) {{\nif ({i} < 0) output {i};\n{body}{left}--;\n{i} = {i} + {step};\n}}\n"
                )
            }
        }
    }

    fn while_loop(&mut self) -> String {
        let (left, test): (String, String) =
            (self.helper("n"), self.nested(ROUNDS, |generator| generator.condition(1)));
        let body: String = self.body(&left, None, Vec::new());
        format!("{left} = {};\nwhile ({test} and {left} > 0) {{\n{left}--;\n{body}}}\n", self.random.usize(..=ROUNDS))
    }
}
