//! The sides of a constraint, and their reader.

use super::lines::span_of;
use super::sets::{member, subexpressions};
use super::{Value, Vocabulary};
use crate::book::lattices::{Datum, OPERATORS};
use crate::book::notation;
use crate::book::text::{find_outside, normal, split, split_once};
use crate::front::source::{Cursor, Diagnostic, Reading, Source, Span};
use rustc_hash::FxHashSet;
use tipc_passes::ir::{BinOp, Comparison};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Join,
    Meet,
    Union,
    Intersection,
    Minus,
    /// `↓`
    Kill,
    Abstract(BinOp),
}

#[derive(Clone, Debug)]
pub enum Formula {
    /// By its [name](unknown_name).
    Unknown(String),
    Constant(Value),
    /// The name of a variable, where it is an argument.
    Name(String),
    /// Operators of one level, from left to right.
    Chain(Box<Self>, Vec<(Operator, Self)>),
    Update(Box<Self>, Vec<(String, Self)>),
    Lookup(Box<Self>, String),
    /// `(A if B ≠ ∅)`
    If(Box<Self>, Box<Self>),
    Call(&'static str, Vec<Self>),
    /// `assume(σ, left < right)`
    Assume(Box<[Self; 3]>, Comparison),
    /// `λp.A` and `⋃p A`, where `p` is each path.
    ForEachPath(String, Box<Self>),
    OverAllPaths(String, Box<Self>),
}

impl Formula {
    /// Whether it takes an unknown away from a set, so that it falls where that unknown rises.
    pub fn subtracts_an_unknown(&self) -> bool {
        let has_unknown = |formula: &Self| formula.parts().iter().any(|part| matches!(part, Self::Unknown(_)));
        let subtracts = |(operator, operand): &(Operator, Self)| *operator == Operator::Minus && has_unknown(operand);
        self.parts().iter().any(|part| matches!(part, Self::Chain(_, rest) if rest.iter().any(subtracts)))
    }

    /// This formula and all within it.
    pub fn parts(&self) -> Vec<&Self> {
        let (mut parts, mut next): (Vec<&Self>, usize) = (vec![self], 0);
        while let Some(&part) = parts.get(next) {
            match part {
                Self::Unknown(_) | Self::Constant(_) | Self::Name(_) => {}
                Self::Chain(first, rest) => parts.extend([&**first].into_iter().chain(rest.iter().map(|each| &each.1))),
                Self::Update(map, entries) => {
                    parts.extend([&**map].into_iter().chain(entries.iter().map(|each| &each.1)))
                }
                Self::Lookup(only, _) | Self::ForEachPath(_, only) | Self::OverAllPaths(_, only) => parts.push(only),
                Self::If(members, test) => parts.extend([&**members, test]),
                Self::Call(_, arguments) => parts.extend(arguments),
                Self::Assume(arguments, _) => parts.extend(&**arguments),
            }
            next += 1;
        }
        parts
    }
}

/// The same for all ways of writing an unknown. `pt(x)` is `[[x]]`, and `AE_1` and `AE₁` are `AE1`.
pub fn unknown_name(text: &str) -> String {
    let bracketed = [["[[", "]]"], ["⟦", "⟧"], ["pt(", ")"]].into_iter().find_map(|[open, close]| {
        let inner: &str = text.trim().strip_prefix(open)?;
        let (end, _) = find_outside(inner, &[close])?;
        Some((&inner[..end], &inner[end + close.len()..]))
    });
    let plain_digit =
        |each: char| "₀₁₂₃₄₅₆₇₈₉".chars().position(|low| low == each).map_or(each, |digit| (b'0' + digit as u8).into());
    match bracketed {
        // Within the brackets stands a piece of the program, where `x == 0` is not `x = 0`.
        Some((code, contexts)) => format!("[[{}]]{}", member(code), normal(contexts)),
        None => normal(text).chars().filter(|&each| each != '_').map(plain_digit).collect(),
    }
}

/// A path is written `flag=0` or `flag == 0`.
pub fn key(text: &str) -> String {
    member(text).replace("!=", "≠").replace("==", "=")
}

const ARROWS: [&str; 4] = ["↦", "|->", "->", "→"];
const FUNCTIONS: [&str; 9] = ["assume", "exps", "gt", "lt", "assign", "load", "store", "add", "transfer"];
const SET_OPERATORS: [(&[&str], Operator); 6] = [
    (&["⊔", "join", "lub", "\\sqcup"], Operator::Join),
    (&["⊓", "meet", "glb", "\\sqcap"], Operator::Meet),
    (&["∪", "union", "U", "\\cup", "\\/", "|"], Operator::Union),
    (&["∩", "inter", "intersect", "\\cap", "/\\"], Operator::Intersection),
    (&["\\", "∖"], Operator::Minus),
    (&["↓"], Operator::Kill),
];
const TIGHTEST: usize = 3;

pub struct Reader<'a> {
    pub source: &'a Source,
    pub vocabulary: &'a Vocabulary<'a>,
    /// The unknowns that have an equation. A name among these is no element, and may end in a context.
    pub unknowns: &'a FxHashSet<String>,
}

impl<'a> Reader<'a> {
    /// `text` is a part of the source.
    pub fn whole(&self, text: &'a str) -> Reading<Formula> {
        self.part(text, Cursor::within(self.source, span_of(self.source, text)))
    }

    /// The same within something that `outer` is reading.
    fn part(&self, text: &'a str, outer: Cursor<'a>) -> Reading<Formula> {
        let mut cursor: Cursor = outer.for_part(span_of(self.source, text))?;
        let formula: Formula = self.chain(&mut cursor, 0)?;
        if cursor.is_at_end() { Ok(formula) } else { Err(cursor.expected("an operator")) }
    }

    fn operator(&self, cursor: &mut Cursor, level: usize) -> Option<Operator> {
        let of_level = |operator: &BinOp| match operator {
            BinOp::Compare(_) => level == 1,
            BinOp::Add | BinOp::Sub => level == 2,
            _ => level == TIGHTEST && !cursor.sees(&["/\\"]),
        };
        let mut own: Vec<BinOp> = OPERATORS.into_iter().chain([BinOp::And]).filter(of_level).collect();
        own.sort_by_key(|operator| std::cmp::Reverse(operator.symbol().len()));
        match level {
            0 => SET_OPERATORS.iter().find(|each| cursor.eat(each.0)).map(|each| each.1),
            _ => own
                .into_iter()
                .find(|each| cursor.eat(&[each.symbol()]) || (*each == BinOp::Sub && cursor.eat(&["−"])))
                .map(Operator::Abstract),
        }
    }

    fn chain(&self, cursor: &mut Cursor<'a>, level: usize) -> Reading<Formula> {
        let operand = |cursor: &mut Cursor<'a>| {
            if level == TIGHTEST { self.operand(cursor) } else { self.chain(cursor, level + 1) }
        };
        let (first, mut rest): (Formula, Vec<(Operator, Formula)>) = (operand(cursor)?, Vec::new());
        while let Some(operator) = self.operator(cursor, level) {
            let variable = |cursor: &mut Cursor| {
                let length: usize = find_outside(cursor.rest(), &["∪", "↓", "∩", "\\", "|", "U", "union"])
                    .map_or(cursor.rest().len(), |end| end.0);
                Formula::Name(member(cursor.take(length)))
            };
            rest.push((operator, if operator == Operator::Kill { variable(cursor) } else { operand(cursor)? }));
        }
        Ok(if rest.is_empty() { first } else { Formula::Chain(first.into(), rest) })
    }

    /// Reads a pair of brackets if it is next, and gives what is within.
    fn bracketed(&self, cursor: &mut Cursor<'a>, [open, close]: [&str; 2]) -> Option<&'a str> {
        let inner: &str = cursor.rest().strip_prefix(open)?;
        let (length, _) = find_outside(inner, &[close])?;
        cursor.take(open.len() + length + close.len());
        Some(&inner[..length])
    }

    fn operand(&self, cursor: &mut Cursor<'a>) -> Reading<Formula> {
        let mut operand: Formula = self.atom(cursor)?;
        let mut nested: Cursor = *cursor;
        loop {
            operand = if let Some(inner) = self.bracketed(cursor, ["[", "]"]) {
                Formula::Update(operand.into(), self.entries(inner, &ARROWS, *cursor)?)
            } else if let Some(inner) = self.bracketed(cursor, ["(", ")"]) {
                Formula::Lookup(operand.into(), key(inner))
            } else {
                return Ok(operand);
            };
            nested.descend()?;
        }
    }

    fn entries(&self, text: &'a str, arrows: &[&str], outer: Cursor<'a>) -> Reading<Vec<(String, Formula)>> {
        let entry = |entry: &'a str| {
            let no_entry = || {
                Diagnostic::error(
                    "syntax",
                    span_of(self.source, entry),
                    "expected an entry such as `x ↦ +` or `x -> +`",
                )
            };
            let (name, value): (&str, &str) = split_once(entry, arrows).ok_or_else(no_entry)?;
            Ok((key(name), self.part(value, outer)?))
        };
        split(text, &[","]).into_iter().map(entry).collect()
    }

    fn element(&self, text: &str) -> Option<Formula> {
        let order = self.vocabulary.order?;
        let element: Option<Datum> = order.read(text).or_else(|| order.constant(text.parse().ok()?));
        element.map(|element| Formula::Constant(Value::Element(element)))
    }

    fn no_value(&self, span: Span) -> Diagnostic {
        let error =
            Diagnostic::error("syntax", span, format!("`{}` is no value of this lattice", self.source.slice(span)));
        let some = self
            .vocabulary
            .order
            .map(|order| order.samples().iter().take(8).map(|each| order.name(each)).collect::<Vec<String>>());
        error.help(some.map_or("the values here are sets, such as {a, b} or {}".into(), |some| {
            format!("among its values are {}", notation::list(some))
        }))
    }

    fn atom(&self, cursor: &mut Cursor<'a>) -> Reading<Formula> {
        let start: Span = cursor.here();
        let whole = |cursor: &Cursor| self.source.slice(cursor.since(start));
        let literal = |cursor: &Cursor| self.element(whole(cursor)).ok_or_else(|| self.no_value(cursor.since(start)));
        let (has_values, has_states): (bool, bool) =
            (self.vocabulary.order.is_some(), self.vocabulary.transfer.is_some());
        if self.bracketed(cursor, ["[[", "]]"]).or_else(|| self.bracketed(cursor, ["⟦", "⟧"])).is_some() {
            // Contexts and paths look like lookups.
            let mut further: Cursor = *cursor;
            while self.bracketed(&mut further, ["(", ")"]).is_some() {
                if self.unknowns.contains(&unknown_name(whole(&further))) {
                    *cursor = further;
                }
            }
            Ok(Formula::Unknown(unknown_name(whole(cursor))))
        } else if let Some(inner) = self.bracketed(cursor, ["(", ")"]) {
            match split_once(inner, &["if"]) {
                _ if find_outside(inner, &[","]).is_some() => literal(cursor),
                Some((members, test)) => {
                    let test: &str = split_once(test, &["≠", "!="]).map_or(test, |sides| sides.0);
                    Ok(Formula::If(self.part(members, *cursor)?.into(), self.part(test, *cursor)?.into()))
                }
                None => self.part(inner, *cursor),
            }
        } else if let Some(inner) = self.bracketed(cursor, ["[", "]"]) {
            let is_map: bool = !has_states && (inner.trim().is_empty() || find_outside(inner, &ARROWS).is_some());
            if is_map { self.map(inner, &ARROWS, *cursor) } else { literal(cursor) }
        } else if let Some(inner) =
            self.bracketed(cursor, ["{", "}"]).or_else(|| cursor.eat(&["∅", "Ø", "\\emptyset"]).then_some(""))
        {
            let set = || Formula::Constant(Value::Set(split(inner, &[","]).into_iter().map(member).collect()));
            match has_values && !has_states && find_outside(inner, &[":"]).is_some() {
                true => self.map(inner, &[":"], *cursor),
                false => Ok(self.element(whole(cursor)).unwrap_or_else(set)),
            }
        } else if let Some(binder) = self.binder(cursor)? {
            Ok(binder)
        } else if let Some(function) = FUNCTIONS
            .into_iter()
            .find(|name| cursor.rest().strip_prefix(name).is_some_and(|rest| rest.starts_with('(')))
        {
            cursor.take(function.len());
            let inner: &str = self.bracketed(cursor, ["(", ")"]).ok_or_else(|| cursor.expected("arguments"))?;
            self.call(function, inner, *cursor)
        } else {
            self.word(cursor)
        }
    }

    fn map(&self, text: &'a str, arrows: &[&str], outer: Cursor<'a>) -> Reading<Formula> {
        Ok(Formula::Update(Formula::Constant(Value::Bottom).into(), self.entries(text, arrows, outer)?))
    }

    fn binder(&self, cursor: &mut Cursor<'a>) -> Reading<Option<Formula>> {
        let is_union: bool = cursor.sees(&["⋃"]);
        if !cursor.eat(&["λ", "⋃"]) {
            return Ok(None);
        }
        let path: String = cursor.name().ok_or_else(|| cursor.expected("a name for the path"))?.into();
        cursor.eat(&["."]);
        cursor.descend()?;
        let body: Box<Formula> = self.operand(cursor)?.into();
        cursor.ascend();
        Ok(Some(if is_union { Formula::OverAllPaths(path, body) } else { Formula::ForEachPath(path, body) }))
    }

    fn call(&self, function: &'static str, inner: &'a str, outer: Cursor<'a>) -> Reading<Formula> {
        let wrong = || {
            Diagnostic::error(
                "syntax",
                span_of(self.source, inner),
                format!("these are not the arguments of `{function}`"),
            )
        };
        if function == "exps" {
            return Ok(Formula::Constant(Value::Set(subexpressions(&member(inner)))));
        }
        let (first, rest): (&str, &str) = split_once(inner, &[","]).ok_or_else(wrong)?;
        let first: Formula = self.part(first, outer)?;
        let others: Vec<Formula> = match function {
            "gt" | "lt" => vec![self.part(rest, outer)?],
            "transfer" => vec![Formula::Name(rest.into())],
            "assume" => {
                let symbols: [&str; 8] = [">=u", "<u", "==", "!=", "<=", ">=", "<", ">"];
                let (at, symbol) = find_outside(rest, &symbols).ok_or_else(wrong)?;
                let comparison: Comparison =
                    Comparison::ALL.into_iter().find(|own| own.symbol() == symbol).ok_or_else(wrong)?;
                let side = |text: &'a str| {
                    if text.starts_with('(') { self.part(text, outer) } else { Ok(Formula::Name(key(text))) }
                };
                return Ok(Formula::Assume(
                    [first, side(rest[..at].trim())?, side(rest[at + symbol.len()..].trim())?].into(),
                    comparison,
                ));
            }
            _ => split(rest, &[","]).into_iter().map(|name| Formula::Name(member(name))).collect(),
        };
        Ok(Formula::Call(function, [first].into_iter().chain(others).collect()))
    }

    /// An unknown, or an element that is written without brackets around it.
    fn word(&self, cursor: &mut Cursor<'a>) -> Reading<Formula> {
        let (rest, start): (&str, Span) = (cursor.rest(), cursor.here());
        let name: Option<&str> = cursor.clone().take_while(|each| each.is_alphanumeric() || "_'".contains(each));
        let name: Option<&str> = name.filter(|name| !name.starts_with(|first: char| first.is_ascii_digit()));
        if let Some(name) = name.filter(|name| name.starts_with('σ') || self.unknowns.contains(&unknown_name(name))) {
            return Ok(Formula::Unknown(unknown_name(cursor.take(name.len()))));
        } else if cursor.eat(&["unreachable"]) {
            return Ok(Formula::Constant(Value::Unreachable));
        } else if cursor.eat(&["⊥", "bot", "_|_", "\\bot"]) {
            return Ok(Formula::Constant(Value::Bottom));
        }

        // The name of an element may hold any character, so the longest text that names one is taken.
        let run: usize = find_outside(rest, &[" ", "\n", "[", "⊔", "∪"]).map_or(rest.len(), |end| end.0);
        let is_open: bool = self.vocabulary.order.is_some_and(|order| order.elements().is_none());
        let ends = rest
            .char_indices()
            .map(|(at, each)| at + each.len_utf8())
            .take(LONGEST_NAME)
            .filter(|&end| !is_open || end <= run);
        let is_inside_word =
            |end: usize| rest[..end].ends_with(char::is_alphanumeric) && rest[end..].starts_with(char::is_alphanumeric);
        let ends: Vec<usize> = ends.filter(|&end| !is_inside_word(end) && !rest[..end].ends_with(' ')).collect();
        let ends = ends.into_iter().rev().filter(|&end| end <= run || !rest[..end].starts_with(['+', '-', '0']));
        if let Some((end, element)) = ends.into_iter().find_map(|end| Some((end, self.element(&rest[..end])?))) {
            cursor.take(end);
            return Ok(element);
        }
        match name {
            Some(name) => Ok(Formula::Unknown(unknown_name(cursor.take(name.len())))),
            None if run > 0 => Err(self.no_value(Span { end: start.start + run as u32, ..start })),
            None => Err(cursor.expected("a value")),
        }
    }
}

const LONGEST_NAME: usize = 48;
