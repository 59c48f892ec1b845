//! Generating expressions and places. Every expression is an atom or in parentheses.

use super::{COST_LIMIT, Generator, SHORTEST, Signature, Type};

pub const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

impl Generator {
    pub(super) fn variable(&mut self, of: &Type) -> Option<String> {
        self.any_of(
            self.variables.iter().filter(|variable| variable.1 == *of).map(|variable| variable.0.clone()).collect(),
        )
    }

    /// An integer that can be written twice with the same value.
    pub(super) fn atom(&mut self) -> String {
        let counter: Option<String> = self.any_of(self.scope.counters.clone()).filter(|_| self.one_in(3));
        counter
            .or_else(|| self.variable(&Type::Int).filter(|_| !self.one_in(4)))
            .unwrap_or_else(|| self.number().to_string())
    }

    pub(super) fn place(&mut self, wanted: &Type) -> Option<String> {
        let (mut text, mut of): (String, Type) =
            self.any_of(self.variables.iter().filter(|variable| variable.1.leads_to(wanted)).cloned().collect())?;
        while of != *wanted {
            (text, of) = match of {
                Type::Pointer(target) => (format!("(*{text})"), *target),
                Type::Array(element) => (format!("{text}[{}]", self.index(&text)), *element),
                Type::Record(fields) => {
                    let (name, of): (String, Type) =
                        self.any_of(fields.into_iter().filter(|field| field.1.leads_to(wanted)).collect())?;
                    (format!("{text}.{name}"), of)
                }
                Type::Int | Type::Function(..) | Type::List => return None,
            };
        }
        Some(text)
    }

    fn index(&mut self, array: &str) -> String {
        let valid = self.scope.indices.iter().filter(|(of, _)| of.as_deref().is_none_or(|of| of == array));
        let known: Option<String> =
            self.any_of(valid.map(|entry| entry.1.clone()).collect()).filter(|_| !self.one_in(5));
        let (atom, is_risky): (String, bool) = (self.atom(), self.is_risky());
        match (known, self.choose(8)) {
            (Some(index), _) if is_risky => format!("{index} {} 1", self.among(&["+", "-"])),
            (None, _) if is_risky => {
                self.among(&[format!("#{array}"), "-1".into(), format!("{atom} % #{array}"), atom])
            }
            (Some(index), _) => index,
            (None, 0) => format!("#{array} - {}", self.random.usize(1..=SHORTEST)),
            (None, 1) => format!("({atom} % #{array} + #{array}) % #{array}"),
            (None, 2) => format!("{atom} % 2 + 1"),
            (None, 3) => format!("#{array} / 2"),
            (None, _) => self.random.usize(..SHORTEST).to_string(),
        }
    }

    pub(super) fn value(&mut self, of: &Type, depth: usize) -> String {
        if *of == Type::Int {
            return self.int(depth);
        }
        let inner: usize = depth.saturating_sub(1);
        let existing: Option<String> = match self.choose(12) {
            0..5 => self.place(of),
            5 if depth > 0 => self.call(of, inner),
            6 if depth > 0 => {
                Some(format!("({} ? {} : {})", self.condition(inner), self.value(of, inner), self.value(of, inner)))
            }
            7 if depth > 0 => {
                Some(format!("pick({}, {}, {})", self.atom(), self.value(of, inner), self.value(of, inner)))
            }
            8 if depth > 0 => Some(self.value(of, inner)).map(|value| self.handed_on(&value)),
            _ => None,
        };
        existing.unwrap_or_else(|| self.construct(of, inner))
    }

    /// A value that has at times been through a `poly` function, as values of other types have.
    pub(super) fn handed_on(&mut self, value: &str) -> String {
        // The parts of a program are there to meet in these functions.
        match self.choose(if self.prefix.is_empty() { 12 } else { 5 }) {
            0 | 1 => format!("boxed({value})"),
            2 => format!("same({value})"),
            3 => format!("either({} % 3, {value}, {value})", self.atom()),
            _ => value.into(),
        }
    }

    fn construct(&mut self, of: &Type, depth: usize) -> String {
        match of {
            Type::Int => self.int(depth),
            Type::Function(..) => {
                let fitting = self.values.iter().filter(|value| value.1 == *of).map(|value| value.0.clone());
                self.any_of(fitting.collect()).expect("each type of function has a value")
            }
            // A list has to end, so this is no feature.
            Type::List if self.random.usize(..4) == 0 => "null".into(),
            Type::List => format!("(alloc {{head: {}, tail: {}}})", self.int(depth), self.value(of, depth)),
            Type::Pointer(_) if self.is_risky() => "null".into(),
            Type::Pointer(target) if **target == Type::Int && self.one_in(12) => {
                self.among(&["malloc", "(alloc)"]).into()
            }
            Type::Pointer(target) => match self.place(target).filter(|_| self.random.bool()) {
                Some(place) => format!("(&{place})"),
                None => format!("(alloc {})", self.value(target, depth)),
            },
            Type::Record(fields) => {
                let mut fields: Vec<String> =
                    fields.iter().map(|(name, of)| format!("{name}: {}", self.value(of, depth))).collect();
                self.random.shuffle(&mut fields);
                format!("({{{}}})", fields.join(", "))
            }
            Type::Array(element) if **element == Type::Int && self.one_in(3) => {
                let elements: Vec<String> =
                    (0..self.random.usize(SHORTEST..SHORTEST + 2)).map(|_| self.int(0)).collect();
                if self.one_in(4) {
                    format!("({{{}}})", elements.join(", "))
                } else {
                    format!("[{}]", elements.join(", "))
                }
            }
            Type::Array(element) => {
                let length: String = match self.choose(5) {
                    _ if self.is_risky() => format!("{} % 3", self.atom()),
                    0 | 1 => format!("{} % 3 + {}", self.atom(), SHORTEST + 2),
                    2 if **element == Type::Int => self.random.usize(9..20).to_string(),
                    _ => self.random.usize(SHORTEST..SHORTEST + 3).to_string(),
                };
                self.cost += 8 * self.scope.rounds;
                format!("[{length} of {}]", self.nested(8, |generator| generator.value(element, depth)))
            }
        }
    }

    pub(super) fn call(&mut self, result: &Type, depth: usize) -> Option<String> {
        let is_affordable =
            |callee: &&Signature| callee.result == *result && self.cost + callee.cost * self.scope.rounds <= COST_LIMIT;
        let callee: Signature = self.any_of(self.functions.iter().filter(is_affordable).cloned().collect())?;
        self.cost += callee.cost * self.scope.rounds;
        let mut arguments: Vec<String> = callee.params.iter().map(|of| self.value(of, depth)).collect();
        if callee.is_recursive {
            arguments.insert(
                0,
                if self.random.bool() { self.random.usize(..6).to_string() } else { format!("{} % 6", self.atom()) },
            );
        }
        Some(format!("{}({})", self.handed_on(&callee.name), arguments.join(", ")))
    }

    pub(super) fn int(&mut self, depth: usize) -> String {
        if let Some(again) = self.any_of(self.scope.seen.clone()).filter(|_| self.one_in(5)) {
            return again;
        }
        let cost: usize = self.cost;
        let text: String = match depth.checked_sub(1) {
            None if self.one_in(3) => self.place(&Type::Int),
            None => None,
            Some(inner) => self.compound(inner),
        }
        .unwrap_or_else(|| self.atom());
        if (6..60).contains(&text.len()) && self.cost == cost {
            self.scope.seen.push(text.clone());
        }
        text
    }

    fn compound(&mut self, depth: usize) -> Option<String> {
        Some(match self.choose(32) {
            0..11 => format!("({} {} {})", self.int(depth), self.among(&["+", "+", "-", "*"]), self.int(depth)),
            11..15 => format!("({} {} {})", self.int(depth), self.among(&["/", "%"]), self.divisor(depth)),
            15..19 => self.place(&Type::Int)?,
            19..22 => self.call(&Type::Int, depth)?,
            22 => self.condition(depth + 1),
            23 => format!("({} ? {} : {})", self.condition(depth), self.int(depth), self.int(depth)),
            24 => format!("(-{})", self.int(depth)),
            25 if self.scope.rounds <= 16 => "input".into(),
            26 => {
                let (dividend, divisor): (String, String) = (self.atom(), self.divisor(0));
                format!("({dividend} - {dividend} / {divisor} * {divisor})")
            }
            27 => {
                let (divisor, dividend): (String, String) = (self.atom(), self.int(depth));
                format!("({divisor} {} 0 ? {dividend} / {divisor} : 1)", self.among(&["!=", ">", "<"]))
            }
            _ => self.inspection(depth)?,
        })
    }

    /// An integer made from a value of one of the other types.
    fn inspection(&mut self, depth: usize) -> Option<String> {
        let of: Type = self.among(&self.types.clone());
        let value: String = self.value(&of, depth);
        Some(match of {
            Type::Function(params, result) => self.call_of_value(&value, &params, &result, depth),
            Type::Array(element) if *element == Type::Int && self.one_in(4) => format!("last({value}, 0)"),
            Type::Array(_) => format!("(#{value})"),
            Type::Record(_) if self.random.bool() => format!("key({value})"),
            Type::Record(_) => format!("{value}.n"),
            Type::Pointer(target) if *target == Type::Int => format!("(*{value})"),
            Type::List => {
                let list: String = self.variable(&of)?;
                if self.is_risky() {
                    format!("(*{list}).head")
                } else {
                    format!("({list} == null ? 0 : (*{list}).head)")
                }
            }
            Type::Pointer(_) | Type::Int => return None,
        })
    }

    /// An integer made from the result of a call of `callee`.
    pub(super) fn call_of_value(&mut self, callee: &str, params: &[Type], result: &Type, depth: usize) -> String {
        let arguments: Vec<String> = params.iter().map(|of| self.value(of, depth)).collect();
        let call = format!("{callee}({})", arguments.join(", "));
        match result {
            Type::Pointer(_) => format!("(*{call})"),
            Type::Array(_) => format!("{call}[1]"),
            _ => call,
        }
    }

    fn divisor(&mut self, depth: usize) -> String {
        match self.choose(8) {
            _ if self.is_risky() => self.int(depth),
            0 => format!("({} % 3 + {})", self.int(depth), self.among(&[3, -3, 4])),
            1 => format!("({} * 2 + 1)", self.int(depth)),
            2 => self.variable(&Type::Array(Box::new(Type::Int))).map_or("7".into(), |array| format!("#{array}")),
            3 => self.among(&[-1, -1, -2, i64::MIN, i64::MAX, 1 << 32, 1_000_000_007]).to_string(),
            _ => self.among(&[1, 2, 2, 3, 4, 5, 8, 10, 16, -4]).to_string(),
        }
    }

    pub(super) fn condition(&mut self, depth: usize) -> String {
        let inner: usize = depth.saturating_sub(1);
        match self.choose(14) {
            0..3 if depth > 0 => format!(
                "({} {} {})",
                self.condition(inner),
                self.among(&["and", "or", "&&", "||"]),
                self.condition(inner)
            ),
            3 if depth > 0 => format!("({}{})", self.among(&["!", "not "]), self.condition(inner)),
            4 => {
                let of: Type = self.any_type();
                format!("({} {} {})", self.value(&of, inner), self.among(&["==", "!="]), self.value(&of, inner))
            }
            5 => self.int(inner),
            6 => {
                let (atom, divisor): (String, i64) = (self.atom(), self.among(&[2, 2, 3, 8, -2]));
                self.among(&[
                    format!("({atom} / {divisor} * {divisor} == {atom})"),
                    format!("({atom} % {divisor} != 0)"),
                    format!("({atom} % {divisor} == 1)"),
                ])
            }
            7..10 => format!("({} {} {})", self.atom(), self.among(&COMPARISONS), self.number()),
            _ => format!("({} {} {})", self.int(inner), self.among(&COMPARISONS), self.int(inner)),
        }
    }
}
