//! A reader and a solver for printed dataflow equations. They know the notation and the abstract
//! operators, and nothing of programs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use tipc_passes::ir::{BinOp, Comparison, Kind};
use tipc_passes::lattice::{Domain, Interval, Lattice, Model};

#[derive(Debug)]
pub enum Formula {
    Name(String),
    Set(BTreeSet<String>),
    Infix(Box<Self>, String, Box<Self>),
    Update(Box<Self>, Vec<(String, Self)>),
    Lookup(Box<Self>, String),
    Call(String, Vec<Self>),
    If(Box<Self>, Box<Self>),
    /// A value in parentheses, which an assumption does not cut down.
    Group(Box<Self>),
}

/// The length of the text up to the first of the `ends` that is in no brackets.
pub fn balanced(text: &str, ends: &[&str]) -> usize {
    let mut depth = 0;
    for (at, character) in text.char_indices() {
        if depth == 0 && ends.iter().any(|end| text[at..].starts_with(end)) {
            return at;
        }
        depth += i32::from("([{⟨".contains(character)) - i32::from(")]}⟩".contains(character));
    }
    text.len()
}

pub fn split<'a>(mut text: &'a str, separator: &str) -> Vec<&'a str> {
    let mut parts = Vec::new();
    while !text.is_empty() {
        let end = balanced(text, &[separator]);
        parts.push(&text[..end]);
        text = text[end..].strip_prefix(separator).unwrap_or("");
    }
    parts
}

struct Reader<'a> {
    rest: &'a str,
    unknowns: &'a BTreeSet<&'a str>,
}

impl<'a> Reader<'a> {
    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn until(&mut self, ends: &[&str]) -> &'a str {
        let (taken, rest) = self.rest.split_at(balanced(self.rest, ends));
        self.rest = rest;
        taken
    }

    fn closed(&mut self, closer: &str) -> &'a str {
        let inner = self.until(&[closer]);
        assert!(self.eat(closer), "{inner}");
        inner
    }

    fn formula(&mut self) -> Formula {
        let mut left = self.operand();
        while !self.rest.starts_with(" if ") && !self.rest.starts_with(" ≠ ∅") && self.eat(" ") {
            let operator = self.closed(" ");
            let right = if operator == "↓" {
                Formula::Name(self.until(&[" ∪", " ↓", ")", ","]).into())
            } else {
                self.operand()
            };
            left = Formula::Infix(left.into(), operator.into(), right.into());
        }
        left
    }

    fn whole(&self, text: &str) -> Formula {
        let mut reader = Reader { rest: text, unknowns: self.unknowns };
        let formula = reader.formula();
        assert_eq!(reader.rest, "", "in {text}");
        formula
    }

    fn updates(&mut self) -> Vec<(String, Formula)> {
        let entries = split(self.closed("]"), ", ").into_iter().map(|entry| entry.split_once(" ↦ ").unwrap());
        entries.map(|(key, value)| (key.into(), self.whole(value))).collect()
    }

    fn operand(&mut self) -> Formula {
        let mut operand = self.atom();
        loop {
            operand = match () {
                () if self.eat("[") => Formula::Update(operand.into(), self.updates()),
                () if self.eat("(") => Formula::Lookup(operand.into(), self.closed(")").into()),
                () => return operand,
            };
        }
    }

    fn atom(&mut self) -> Formula {
        let start = self.rest;
        if self.eat("[[") {
            self.closed("]]");
            let mut longest = self.rest;
            while self.eat("(") {
                self.closed(")");
                if self.unknowns.contains(&start[..start.len() - self.rest.len()]) {
                    longest = self.rest;
                }
            }
            self.rest = longest;
        } else if self.eat("(") {
            let inner = self.formula();
            let whole = if self.eat(" if ") {
                Formula::If(inner.into(), self.formula().into())
            } else {
                Formula::Group(inner.into())
            };
            assert!(self.eat(")") || self.eat(" ≠ ∅)"), "{start}");
            return whole;
        } else if self.eat("{") {
            return Formula::Set(split(self.closed("}"), ", ").into_iter().map(String::from).collect());
        } else if self.eat("[") {
            if self.rest[..balanced(self.rest, &["]"])].contains('↦') || self.rest.starts_with(']') {
                return Formula::Update(Formula::Name("⊥".into()).into(), self.updates());
            }
            self.closed("]");
        } else if let Some(name) = ["assume", "exps", "gt", "lt", "assign", "load", "store", "add"]
            .iter()
            .find(|name| self.eat(&format!("{name}(")))
        {
            let arguments = split(self.closed(")"), ", ");
            let argument = |(position, text): (usize, &&str)| match (*name, position) {
                ("gt" | "lt", _) | ("assume" | "assign" | "load" | "store" | "add", 0) => vec![self.whole(text)],
                ("assume", _) => self.condition(text),
                _ => vec![Formula::Name(text.to_string())],
            };
            return Formula::Call(name.to_string(), arguments.iter().enumerate().flat_map(argument).collect());
        } else {
            self.rest = self.rest.trim_start_matches(|character: char| !" ()[],".contains(character));
        }
        Formula::Name(start[..start.len() - self.rest.len()].into())
    }

    fn condition(&self, text: &str) -> Vec<Formula> {
        let spaced = Comparison::ALL.map(|comparison| format!(" {} ", comparison.symbol()));
        let (left, rest) = text.split_at(balanced(text, &spaced.each_ref().map(String::as_str)));
        let (comparison, right) = rest[1..].split_once(' ').unwrap();
        [left, comparison, right]
            .map(|part| if part.starts_with('(') { self.whole(part) } else { Formula::Name(part.into()) })
            .into()
    }
}

/// An unknown, its definitions of states in between, and last its right side.
pub type Equation = (String, Vec<(String, Formula)>);

pub fn read(lines: &[String], all: &[String]) -> Vec<Equation> {
    let sides = |line: &'_ str| line.split_at(balanced(line, &[" = "])).0.len();
    let unknowns: BTreeSet<&str> = all.iter().map(|line| &line[..sides(line)]).collect();
    let reader = Reader { rest: "", unknowns: &unknowns };
    let equation = |line: &String| {
        let (name, right) = (&line[..sides(line)], &line[sides(line) + 3..]);
        let (right, definitions) = right.split_at(balanced(right, &[" where "]));
        let definitions = split(definitions.trim_start_matches(" where "), "; ")
            .into_iter()
            .map(|text| text.split_once(" = ").unwrap());
        (
            name.to_string(),
            definitions.chain([(name, right)]).map(|(name, text)| (name.into(), reader.whole(text))).collect(),
        )
    };
    lines.iter().map(equation).collect()
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value<D> {
    Unreachable,
    Set(BTreeSet<String>),
    /// Without the entries that are `⊥`.
    Map(BTreeMap<String, D>),
    Number(Option<D>),
}

pub struct Solver<D> {
    pub model: Model,
    /// Whether `↓ x` takes an element out.
    pub kills: fn(&str, &str) -> bool,
    /// The value from which iteration starts.
    pub bottom: Value<D>,
    /// The names that stand for themselves in a points-to graph.
    pub functions: BTreeSet<String>,
    pub values: HashMap<String, Value<D>>,
}

fn literal<D: Domain>(text: &str) -> Option<D> {
    let bound = |text: &str| match text {
        "∞" => Interval::ALL.high,
        "-∞" => Interval::ALL.low,
        _ => text.parse().unwrap_or_else(|_| panic!("no value: {text}")),
    };
    let (low, high) = match text {
        "⊥" => return D::LEAST,
        "⊤" => ("-∞", "∞"),
        "+" | "NN" => ("1", "∞"),
        "-" => ("-∞", "-1"),
        "+0" => ("0", "∞"),
        "-0" => ("-∞", "0"),
        _ => text.trim_matches(['[', ']']).split_once(',').unwrap_or((text, text)),
    };
    Some(D::abstraction(Interval { low: bound(low), high: bound(high) }))
}

/// The book's `exps`, on the text of an expression.
fn subexpressions(text: &str, all: &mut BTreeSet<String>) {
    let text = text
        .strip_prefix('(')
        .filter(|inner| balanced(inner, &[")"]) + 1 == inner.len())
        .map_or(text, |inner| &inner[..inner.len() - 1]);
    for level in [&["==", "!="][..], &["<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]] {
        let (mut start, mut last) = (0, None);
        while let at = start + balanced(&text[start..], level)
            && at < text.len()
        {
            start = at + level.iter().find(|operator| text[at..].starts_with(**operator)).unwrap().len();
            last = Some((at, start))
                .filter(|_| text[..at].ends_with(|before: char| before.is_alphanumeric() || ")_".contains(before)))
                .or(last);
        }
        if let Some((end, start)) = last {
            all.insert(text.into());
            return [&text[..end], &text[start..]].iter().for_each(|part| subexpressions(part, all));
        }
    }
}

impl<D: Domain> Solver<D> {
    pub fn right_side(&mut self, (name, parts): &Equation) -> Value<D> {
        let (last, definitions) = parts.split_last().unwrap();
        for (own, formula) in definitions {
            self.values.insert(own.clone(), self.eval(formula));
        }
        assert_eq!(*name, last.0);
        self.eval(&last.1)
    }

    pub fn solve(&mut self, equations: &[Equation]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for equation in equations.iter().chain(equations.iter().rev()) {
                let value = self.right_side(equation);
                changed |= self.values.insert(equation.0.clone(), value.clone()) != Some(value);
            }
        }
    }

    /// `None` if what it is looked up in is unreachable.
    pub fn number(&self, formula: &Formula) -> Option<Option<D>> {
        match formula {
            Formula::Name(text) => Some(literal(text)),
            _ => {
                if let Value::Number(number) = self.eval(formula) {
                    Some(number)
                } else {
                    None
                }
            }
        }
    }

    fn members(&self, formula: &Formula) -> Option<BTreeSet<String>> {
        if let Value::Set(members) = self.eval(formula) { Some(members) } else { None }
    }

    fn eval(&self, formula: &Formula) -> Value<D> {
        self.try_eval(formula).unwrap_or(Value::Unreachable)
    }

    fn try_eval(&self, formula: &Formula) -> Option<Value<D>> {
        Some(match formula {
            Formula::Name(name) => match &**name {
                "∅" => Value::Set(BTreeSet::new()),
                "⊥" => Value::Map(BTreeMap::new()),
                "unreachable" => return None,
                _ if name.starts_with("[[") || name.starts_with('σ') => {
                    self.values.get(name).unwrap_or(&self.bottom).clone()
                }
                _ => Value::Number(literal(name)),
            },
            Formula::Group(inner) => self.eval(inner),
            Formula::Set(members) => Value::Set(members.clone()),
            Formula::If(members, test) => {
                Value::Set(if self.members(test)?.is_empty() { BTreeSet::new() } else { self.members(members)? })
            }
            Formula::Lookup(map, key) => {
                let Value::Map(map) = self.eval(map) else { return None };
                Value::Number(map.get(key).copied().or(D::LEAST))
            }
            Formula::Update(map, entries) => {
                let Value::Map(mut map) = self.eval(map) else { return None };
                for (key, value) in entries {
                    match self.number(value)? {
                        Some(number) => map.insert(key.clone(), number),
                        None => map.remove(key),
                    };
                }
                Value::Map(map)
            }
            Formula::Infix(left, operator, right) => self.infix(left, operator, right)?,
            Formula::Call(function, arguments) => self.call(function, arguments)?,
        })
    }

    fn infix(&self, left: &Formula, operator: &str, right: &Formula) -> Option<Value<D>> {
        let binary = [BinOp::Add, BinOp::Sub, BinOp::Mul, BinOp::Div, BinOp::Rem, BinOp::And]
            .into_iter()
            .chain(Comparison::ALL.map(BinOp::Compare));
        if let Some(operator) = binary.into_iter().find(|own| own.symbol() == operator) {
            let both = self.number(left)?.zip(self.number(right)?);
            return Some(Value::Number(both.and_then(|(left, right)| D::apply(operator, left, right, self.model))));
        }
        if let ("↓", Formula::Name(name)) = (operator, right) {
            return Some(Value::Set(
                self.members(left)?.into_iter().filter(|member| !(self.kills)(member, name)).collect(),
            ));
        }
        Some(match (self.eval(left), operator, self.eval(right)) {
            (Value::Unreachable, "⊔" | "∩", only) | (only, "⊔" | "∩", Value::Unreachable) => only,
            (Value::Set(left), "∪", Value::Set(right)) => Value::Set(&left | &right),
            (Value::Set(left), "∩", Value::Set(right)) => Value::Set(&left & &right),
            (Value::Set(left), "\\", Value::Set(right)) => Value::Set(&left - &right),
            (Value::Number(left), "⊔", Value::Number(right)) => Value::Number(left.join(&right)),
            (Value::Map(mut left), "⊔", Value::Map(right)) => {
                right.into_iter().for_each(|(key, value)| {
                    _ = left.entry(key).and_modify(|own| *own = own.join(&value)).or_insert(value)
                });
                Value::Map(left)
            }
            (Value::Unreachable, ..) => return None,
            other => panic!("{other:?}"),
        })
    }

    fn call(&self, function: &str, arguments: &[Formula]) -> Option<Value<D>> {
        let name = |position: usize| {
            if let Some(Formula::Name(name)) = arguments.get(position) { Some(&**name) } else { None }
        };
        match function {
            "exps" => {
                let mut all = BTreeSet::new();
                subexpressions(name(0)?, &mut all);
                Some(Value::Set(all))
            }
            "gt" | "lt" => {
                let (own, other) = (self.number(&arguments[0])??.range(), self.number(&arguments[1])??.range());
                let cut = if function == "gt" {
                    own.at_least(other.low)?
                } else {
                    Interval::assume(Comparison::Lt, own, other)?.0
                };
                Some(Value::Number(Some(D::abstraction(cut))))
            }
            "assume" => self.assume(&arguments[0], [&arguments[1], &arguments[3]], name(2)?),
            _ => Some(Value::Set(self.points_to(
                function,
                self.members(&arguments[0])?,
                [name(1)?, name(2)?],
                name(3).map_or(0, |offset| offset.parse().unwrap()),
            ))),
        }
    }

    fn assume(&self, state: &Formula, sides: [&Formula; 2], symbol: &str) -> Option<Value<D>> {
        let Value::Map(mut map) = self.eval(state) else { return None };
        let comparison = Comparison::ALL.into_iter().find(|own| own.symbol() == symbol).unwrap();
        let range = |side: &Formula| match side {
            Formula::Name(name) => name.parse::<i64>().map(Interval::point).ok().or_else(|| {
                let is_address = name.starts_with("address of ") || D::LEAST.is_some();
                let whole = Interval::of_kind(if is_address { Kind::Pointer } else { Kind::Int }, self.model);
                map.get(name).copied().or(D::LEAST)?.range().meet(whole)
            }),
            _ => self.number(side)??.range().meet(Interval::of_kind(Kind::Int, self.model)),
        };
        let old = [range(sides[0])?, range(sides[1])?];
        let new: [Interval; 2] = Interval::assume(comparison, old[0], old[1])?.into();
        for ((side, old), new) in sides.into_iter().zip(old).zip(new) {
            if let Formula::Name(name) = side
                && let Some(value) = map.get_mut(name).filter(|_| old != new)
            {
                *value = value.restricted(new.meet(value.range())?);
            }
        }
        Some(Value::Map(map))
    }

    fn points_to(
        &self,
        function: &str,
        mut graph: BTreeSet<String>,
        [first, second]: [&str; 2],
        offset: u32,
    ) -> BTreeSet<String> {
        let targets = |source: &str| -> Vec<String> {
            let prefix = format!("({source}, ");
            let edges = graph.range(prefix.clone()..).map_while(|edge| edge.strip_prefix(&prefix)?.strip_suffix(')'));
            edges.chain(self.functions.get(source).map(String::as_str)).map(String::from).collect()
        };
        let words =
            |pointer: &str| targets(pointer).iter().map(|target| shifted(target, offset)).collect::<Vec<String>>();
        let (sources, new) = match function {
            "assign" => (vec![first.into()], words(second)),
            "load" => (vec![first.into()], words(second).iter().flat_map(|word| targets(word)).collect()),
            "store" => (words(first), targets(second)),
            _ => (vec![first.into()], targets(second)),
        };
        graph.retain(|edge| !(["assign", "load"].contains(&function) && (self.kills)(edge, first)));
        graph.extend(
            sources.iter().flat_map(|source: &String| new.iter().map(move |target| format!("({source}, {target})"))),
        );
        graph
    }
}

/// The word so many after one such as `alloc-1+2`.
pub fn shifted(word: &str, offset: u32) -> String {
    let (cell, own) = word.rsplit_once('+').map_or((word, 0), |(cell, own)| (cell, own.parse().unwrap()));
    if own + offset == 0 { cell.into() } else { format!("{cell}+{}", own + offset) }
}
