//! The labelled WHILE language of Noll's slides, read into the tree of a TIP fragment.
//!
//! ```text
//! c ::= [skip]l | [x := a]l | c; c | if [b]l then c else c | while [b]l do c
//! ```
//!
//! A body stands in parentheses, or else it goes on for as long as its lines are indented further than its `if` or
//! `while`.

use super::ast::{Ast, Expr, ExprId, ExprKind, Function, Ident, Infix, Name, Prefix, Stmt, StmtKind};
use crate::front::source::{Cursor, Diagnostic, Reading, Source, Span};
use cranelift_entity::PrimaryMap;
use std::collections::BTreeMap;

const RAISED_DIGITS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
const CLOSERS: [&str; 6] = [")", "}", "else", "end", "fi", "od"];

/// A longer spelling comes before one that it starts with.
const OPERATORS: [(&[&str], Infix); 13] = [
    (&["∨", "||", "\\/", "or"], Infix::Or),
    (&["∧", "&&", "/\\", "and"], Infix::And),
    (&["≠", "!=", "<>"], Infix::Ne),
    (&["≤", "<="], Infix::Le),
    (&["≥", ">="], Infix::Ge),
    (&["==", "="], Infix::Eq),
    (&["<"], Infix::Lt),
    (&[">"], Infix::Gt),
    (&["+"], Infix::Add),
    (&["-", "−"], Infix::Sub),
    (&["*", "∗", "·"], Infix::Mul),
    (&["/"], Infix::Div),
    (&["%"], Infix::Rem),
];

struct Parser<'a> {
    cursor: Cursor<'a>,
    exprs: PrimaryMap<ExprId, Expr>,
    /// Each variable, with the place where it first occurs.
    variables: BTreeMap<Name, Span>,
    labels: BTreeMap<u32, Span>,
    /// The column at which the first command of the present line starts.
    margin: u32,
}

pub fn parse(source: &Source) -> Reading<Ast> {
    let mut cursor = Cursor::new(source)?;
    // The slides name their programs, as in `c = [x := 1]1`.
    let mut named: Cursor = cursor;
    if named.name().is_some() && named.eat(&["="]) {
        cursor = named;
    }
    let start: Span = cursor.here();
    let mut parser =
        Parser { cursor, exprs: PrimaryMap::new(), variables: BTreeMap::new(), labels: BTreeMap::new(), margin: 0 };
    parser.margin = parser.column();
    let body: Vec<Stmt> = parser.sequence(|_| true)?;
    if !parser.cursor.is_at_end() {
        return Err(parser.cursor.expected("`;`"));
    }

    let span: Span = parser.cursor.since(start);
    let main = Function {
        name: Ident { name: "main".into(), span: span.before() },
        result: parser.add(ExprKind::Int(0), span.after()),
        locals: parser.variables.into_iter().map(|(name, span)| Ident { name, span }).collect(),
        param_count: 0,
        params_span: span.before(),
        declarations: Vec::new(),
        is_poly: false,
        body,
        return_span: span.after(),
        span,
    };
    Ok(Ast {
        functions: [main].into_iter().collect(),
        exprs: parser.exprs,
        ambiguities: Vec::new(),
        unknown_functions: Vec::new(),
        labels: parser.labels.into_iter().map(|(label, span)| (span, label)).collect(),
    })
}

impl Parser<'_> {
    fn add(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, span })
    }

    fn column(&self) -> u32 {
        self.cursor.source.position(self.cursor.here()).column
    }

    /// One command, and as many more as `belongs` accepts.
    fn sequence(&mut self, belongs: impl Fn(&Self) -> bool) -> Reading<Vec<Stmt>> {
        let mut commands: Vec<Stmt> = vec![self.command()?];
        loop {
            let before: Cursor = self.cursor;
            let is_parted: bool = self.cursor.eat(&[";"]) || self.cursor.is_on_new_line();
            if self.cursor.is_at_end() || self.cursor.sees(&CLOSERS) {
                return Ok(commands);
            } else if !is_parted || !belongs(self) {
                self.cursor = before;
                return Ok(commands);
            }
            commands.push(self.command()?);
        }
    }

    /// The body of an `if` or `while` in a line that starts at `margin`.
    fn body(&mut self, margin: u32) -> Reading<Stmt> {
        let (start, has_own_line): (Span, bool) = (self.cursor.here(), self.cursor.is_on_new_line());
        if self.cursor.sees(&["(", "{"]) {
            return self.command();
        }
        let belongs = |this: &Self| match this.cursor.is_on_new_line() {
            true => this.column() > margin,
            false => has_own_line && this.margin > margin,
        };
        let commands: Vec<Stmt> = self.sequence(belongs)?;
        Ok(Stmt { kind: StmtKind::Block(commands), span: self.cursor.since(start) })
    }

    /// Reads a word that goes on with the command in a line that starts at `margin`, and not with an outer one.
    fn continues_with(&mut self, words: &[&str], margin: u32) -> bool {
        let column: u32 = if self.cursor.is_on_new_line() { self.column() } else { self.margin };
        let continues: bool = column >= margin && self.cursor.eat(words);
        if continues {
            self.margin = column;
        }
        continues
    }

    fn command(&mut self) -> Reading<Stmt> {
        self.cursor.descend()?;
        if self.cursor.is_on_new_line() {
            self.margin = self.column();
        }
        let (start, margin): (Span, u32) = (self.cursor.here(), self.margin);
        let kind: StmtKind = if self.cursor.eat(&["(", "{"]) {
            let commands: Vec<Stmt> = self.sequence(|_| true)?;
            self.cursor.expect(&[")", "}"])?;
            StmtKind::Block(commands)
        } else if self.cursor.eat(&["while"]) {
            let test: ExprId = self.test("do")?;
            let body: Box<Stmt> = self.body(margin)?.into();
            self.continues_with(&["end", "od"], margin);
            StmtKind::While { test, body }
        } else if self.cursor.eat(&["if"]) {
            let arms: Vec<(ExprId, Stmt)> = vec![(self.test("then")?, self.body(margin)?)];
            let otherwise: Option<Stmt> =
                self.continues_with(&["else"], margin).then(|| self.body(margin)).transpose()?;
            self.continues_with(&["end", "fi"], margin);
            StmtKind::If { arms, otherwise: otherwise.map(Box::new) }
        } else {
            self.cursor.ascend();
            return self.block();
        };
        self.cursor.ascend();
        Ok(Stmt { kind, span: self.cursor.since(start) })
    }

    fn block(&mut self) -> Reading<Stmt> {
        if !self.cursor.eat(&["["]) {
            return Err(self
                .cursor
                .expected("a command")
                .help("write a block such as `[x := 1]1`, an `if` or a `while`"));
        }
        let start: Span = self.cursor.here();
        let kind: StmtKind = if self.cursor.eat(&["skip"]) {
            StmtKind::Skip
        } else {
            let place: ExprId = self.variable("a variable or `skip`")?;
            self.cursor.expect(&[":=", "≔"])?;
            StmtKind::Assign { place, value: self.expression(0)? }
        };
        let span: Span = self.cursor.since(start);
        self.label(span).map(|()| Stmt { kind, span })
    }

    /// `[b]l`, and the word that follows.
    fn test(&mut self, word: &str) -> Reading<ExprId> {
        self.cursor.expect(&["["])?;
        let test: ExprId = self.expression(0)?;
        self.label(self.exprs[test].span)?;
        self.cursor.expect(&[word]).map(|()| test)
    }

    /// `]1`, `]^1`, `]^{1}` or `]¹`. A block without a label gets the one after the highest so far.
    fn label(&mut self, block: Span) -> Reading<()> {
        self.cursor.expect(&["]"])?;
        let has_brace: bool = self.cursor.eat(&["^"]) && self.cursor.eat(&["{"]);
        let start: Span = self.cursor.here();
        let digit =
            |each: char| each.to_digit(10).or_else(|| Some(RAISED_DIGITS.chars().position(|own| own == each)? as u32));
        let label: Option<u32> = match self.cursor.take_while(|each| digit(each).is_some()) {
            Some(digits) => digits
                .chars()
                .filter_map(digit)
                .try_fold(0_u32, |label, digit| label.checked_mul(10)?.checked_add(digit)),
            None => self.labels.last_key_value().map_or(Some(1), |(highest, _)| highest.checked_add(1)),
        };
        let label: u32 =
            label.ok_or_else(|| Diagnostic::error("syntax", self.cursor.since(start), "this label is too large"))?;
        if let Some(first) = self.labels.insert(label, block) {
            let error =
                Diagnostic::error("name", self.cursor.since(start), format!("two blocks have the label {label}"));
            return Err(error.label(first, "this is the first"));
        }
        if has_brace { self.cursor.expect(&["}"]) } else { Ok(()) }
    }

    fn variable(&mut self, wanted: &str) -> Reading<ExprId> {
        let start: Span = self.cursor.here();
        let name: Name = self.cursor.name().ok_or_else(|| self.cursor.expected(wanted))?.into();
        self.variables.entry(name.clone()).or_insert(self.cursor.since(start));
        Ok(self.add(ExprKind::Name(name), self.cursor.since(start)))
    }

    /// An expression whose operators are all above a level.
    fn expression(&mut self, level: u16) -> Reading<ExprId> {
        let start: Span = self.cursor.here();
        let mut left: ExprId = self.operand()?;
        while let Some(&(spellings, operator)) = OPERATORS.iter().find(|each| self.cursor.sees(each.0))
            && operator.level() > level
        {
            self.cursor.eat(spellings);
            let right: ExprId = self.expression(operator.level())?;
            left = self.add(ExprKind::Infix(operator, left, right), self.cursor.since(start));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Reading<ExprId> {
        self.cursor.descend()?;
        let start: Span = self.cursor.here();
        let operand: ExprId = if self.cursor.eat(&["("]) {
            let inner: ExprId = self.expression(0)?;
            self.cursor.expect(&[")"]).map(|()| inner)?
        } else if let Some(kind) = self.literal_or_prefixed()? {
            self.add(kind, self.cursor.since(start))
        } else {
            self.variable("an expression")?
        };
        self.cursor.ascend();
        Ok(operand)
    }

    fn literal_or_prefixed(&mut self) -> Reading<Option<ExprKind>> {
        let start: Span = self.cursor.here();
        let is_negative: bool = self.cursor.eat(&["-", "−"]);
        Ok(Some(if let Some(digits) = self.cursor.take_while(|each| each.is_ascii_digit()) {
            let too_large =
                |_| Diagnostic::error("syntax", self.cursor.since(start), "this integer does not fit in 64 bits");
            ExprKind::Int(format!("{}{digits}", if is_negative { "-" } else { "" }).parse().map_err(too_large)?)
        } else if is_negative {
            ExprKind::Prefix(Prefix::Negate, self.operand()?)
        } else if self.cursor.eat(&["¬", "!", "not"]) {
            ExprKind::Prefix(Prefix::Not, self.expression(Infix::And.level())?)
        } else if self.cursor.eat(&["true"]) {
            ExprKind::Int(1)
        } else if self.cursor.eat(&["false"]) {
            ExprKind::Int(0)
        } else {
            return Ok(None);
        }))
    }
}
