//! The errors for what the grammar accepts and the language does not, such as a `var` or a `return` in the wrong place.
//!
//! These have to wait until a function is parsed, since one mistake may show in several of its statements, and since
//! its fix may change several.

use super::ast::{Ast, Expr, ExprId, ExprKind, Function, Infix, Prefix, Stmt, StmtKind};
use super::expression::Parsed;
use super::statement::{Declared, Item};
use super::token::{Lexeme, Token, span_of};
use super::{Dialect, habits};
use crate::front::source::{Diagnostic, Edit, Fix, Source, Span};
use crate::front::stack::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

/// The items that are no valid statements where they stand. The tree has a statement with the same span for each.
pub type Strays = FxHashMap<Span, Item>;

struct Review<'a> {
    source: &'a Source,
    tokens: &'a [Lexeme],
    ast: &'a Ast,
    strays: &'a Strays,
    function: &'a Function,
}

pub fn errors(source: &Source, tokens: &[Lexeme], ast: &Ast, strays: &Strays, dialect: Dialect) -> Vec<Diagnostic> {
    let is_suspect = |function: &&Function| !strays.is_empty() || !function.has_return();
    let reviews =
        ast.functions.values().filter(is_suspect).map(|function| Review { source, tokens, ast, strays, function });
    reviews.flat_map(|review| review.errors(dialect)).collect()
}

impl<'a> Review<'a> {
    fn errors(&self, dialect: Dialect) -> Vec<Diagnostic> {
        let mut errors: Vec<Diagnostic> = Vec::new();
        let (mut declarations, mut returns): (Vec<(Span, &[Declared])>, Vec<Span>) = Default::default();
        let last: Option<&Stmt> = self.function.body.last();
        let mut lacks_return: bool = dialect == Dialect::Program && !self.function.has_return();
        for (statement, item) in self.function.statements().filter_map(|each| Some((each, self.stray(each)?))) {
            let is_last: bool = last.is_some_and(|last| last.span == statement.span);
            match *item {
                Item::Declaration(ref declared) => declarations.push((statement.span, declared)),
                Item::Return(_) => returns.push(statement.span),
                Item::Compound { place, operator, value } => errors.push(self.compound(place, operator, value)),
                Item::Value(value) if is_last && lacks_return && self.habit(value).is_none() => {
                    errors.push(self.missing_return().with_first_fix(Fix::replacing(value.1.before(), "return ")));
                    lacks_return = false;
                }
                Item::Value(value) => errors.push(self.habit(value).unwrap_or_else(|| self.unused_value(value))),
                // What could not be parsed may have been meant as the `return`.
                Item::Broken | Item::Statement(_) => lacks_return &= !is_last,
            }
        }

        errors.extend((!declarations.is_empty()).then(|| self.misplaced_declarations(&declarations)));
        errors.extend((!returns.is_empty()).then(|| self.early_returns(&returns)));
        errors.extend((lacks_return && returns.is_empty()).then(|| self.missing_return()));
        errors
    }

    fn stray(&self, statement: &Stmt) -> Option<&'a Item> {
        self.strays.get(&statement.span)
    }

    fn token_before(&self, span: Span) -> Option<Lexeme> {
        self.tokens[..self.tokens.partition_point(|lexeme| lexeme.1.start < span.start)].last().copied()
    }

    fn with_semicolon(&self, statement: Span) -> Span {
        match self.tokens.get(self.tokens.partition_point(|lexeme| lexeme.1.start < statement.end)) {
            Some(&(Token::Semicolon, span)) => statement.to(span_of(span)),
            _ => statement,
        }
    }

    /// One error for all, since they can only be moved together.
    fn misplaced_declarations(&self, declarations: &[(Span, &[Declared])]) -> Diagnostic {
        let (first, declared): (Span, &[Declared]) = declarations[0];
        let error: Diagnostic = match declared.iter().find_map(|(name, value)| Some((name, value.as_ref()?.1))) {
            Some((name, value)) => Diagnostic::error("syntax", name.span.to(value), "a declaration takes no value")
                .help(format!(
                    "write `var {0};` at the top of the function, and `{0} = ...;` after the last `var`",
                    name.name
                )),
            None => Diagnostic::error("syntax", first, "`var` must come before the function's first statement")
                .help("move this declaration to the top of the function"),
        };
        let others = declarations[1..].iter().take(Diagnostic::MOST_LABELS);
        others
            .fold(error, |error, other| error.label(other.0, "this one has to move too"))
            .fix(Fix::new("Declare the variables at the top of the function", self.hoisted(declarations)))
    }

    fn hoisted(&self, declarations: &[(Span, &[Declared])]) -> Vec<Edit> {
        let in_place = self.function.locals.iter().filter(|local| local.span < declarations[0].0);
        let mut known: FxHashSet<&str> = in_place.map(|local| &*local.name).collect();
        let names = declarations.iter().flat_map(|each| each.1).map(|(name, _)| &*name.name);
        let names: Vec<&str> = names.filter(|name| known.insert(name)).collect();

        let replacement = |&(span, declared): &(Span, &[Declared])| {
            let assignment =
                |(name, value): &Declared| Some(format!("{} = {};", name.name, self.source.slice(value.as_ref()?.1)));
            let assignments: Vec<String> = declared.iter().filter_map(assignment).collect();
            let is_whole_body: bool =
                self.token_before(span).is_some_and(|last| matches!(last.0, Token::CloseParen | Token::Else));
            match assignments.len() {
                0 | 2.. if is_whole_body => (self.with_semicolon(span), format!("{{ {} }}", assignments.join(" "))),
                0 => self.source.removal(self.with_semicolon(span)),
                _ => (self.with_semicolon(span), assignments.join(&self.source.separator(span))),
            }
        };
        let declaration: Option<Edit> = (!names.is_empty()).then(|| self.function.declaration_of(&names, self.source));
        declaration.into_iter().chain(declarations.iter().map(replacement)).collect()
    }

    fn early_returns(&self, returns: &[Span]) -> Diagnostic {
        let error =
            Diagnostic::error("syntax", returns[0], "early `return`: it must be the last statement of its function");
        let others = returns[1..].iter().take(Diagnostic::MOST_LABELS);
        let error: Diagnostic = others
            .fold(error, |error, &other| error.label(other, "this one is early too"))
            .help("assign the result to a variable, and return that at the end");
        error.maybe_fix(self.single_return(returns).map(|edits| Fix::new("Return a variable at the end", edits)))
    }

    /// The edits that make each `return` an assignment, if nothing can run after one of them then.
    fn single_return(&self, returns: &[Span]) -> Option<Vec<Edit>> {
        let Function { body, return_span, .. } = self.function;
        let first: usize = body.iter().position(|statement| statement.span.contains(returns[0]))?;
        let mut ending: Vec<Span> = body[first..].iter().map(|statement| statement.span).collect();
        ending.extend(self.function.has_return().then_some(*return_span));
        // `if (a) return 1; if (b) return 2; return 3;` becomes a ladder.
        let (guards, last): (&[Stmt], &[Stmt]) = body[first..].split_at(ending.len() - 1);
        let is_guard = |statement: &Stmt| match &statement.kind {
            StmtKind::If { arms, otherwise: None } => arms.iter().all(|arm| self.only_ends_in_return(&arm.1)),
            _ => false,
        };
        if !guards.iter().all(is_guard) || !last.iter().all(|statement| self.only_ends_in_return(statement)) {
            return None;
        }

        let result: String = self.ast.unused_name("result");
        let keyword = |span: &Span| (Span { end: span.start + "return".len() as u32, ..*span }, format!("{result} ="));
        let mut edits: Vec<Edit> = vec![self.function.declaration_of(&[&result], self.source)];
        edits.extend(ending[1..].iter().map(|span| (span.before(), "else ".into())));
        edits.extend(returns.iter().chain(self.function.has_return().then_some(return_span)).map(keyword));
        edits.push(self.last_statement(&format!("return {result};")));
        Some(edits)
    }

    /// Whether every path through a statement ends with a `return`, and has no other.
    fn only_ends_in_return(&self, statement: &Stmt) -> bool {
        let is_return = |each: &Stmt| matches!(self.stray(each), Some(Item::Return(_)));
        with_stack(|| match &statement.kind {
            StmtKind::If { otherwise: Some(_), .. } => {
                statement.children().into_iter().all(|arm| self.only_ends_in_return(arm))
            }
            StmtKind::Block(inner) if let [earlier @ .., last] = &inner[..] => {
                self.only_ends_in_return(last) && !earlier.iter().flat_map(Stmt::with_all_within).any(is_return)
            }
            _ => is_return(statement),
        })
    }

    fn closing_brace(&self) -> Span {
        Span { start: self.function.span.end - 1, ..self.function.span }
    }

    /// The edit that adds a statement at the end of the function.
    fn last_statement(&self, text: &str) -> Edit {
        let brace: Span = self.closing_brace();
        if !self.source.starts_line(brace.start) {
            return (brace.before(), format!("{text} "));
        }
        let first: Option<Span> =
            self.function.body.first().map(|first| first.span).filter(|first| self.source.starts_line(first.start));
        let indentation: &str = first.map_or("  ", |first| self.source.indentation(first.start));
        (self.source.line_span(self.source.line(brace.start)).before(), format!("{indentation}{text}\n"))
    }

    fn missing_return(&self) -> Diagnostic {
        let message = format!("missing `return` at the end of `{}`", self.function.name.name);
        let error = Diagnostic::error("syntax", self.closing_brace(), message)
            .help("every function ends with one, such as `return 0;`");
        let assigned = self.function.statements().filter_map(|statement| match statement.kind {
            StmtKind::Assign { place, .. } if let ExprKind::Name(name) = &self.ast[place].kind => Some(&**name),
            _ => None,
        });
        let statements = ["0"].into_iter().chain(assigned.last()).map(|result| format!("return {result};"));
        statements
            .fold(error, |error, text| error.fix(Fix::new(format!("Insert `{text}`"), [self.last_statement(&text)])))
    }

    /// `place += value`
    fn compound(
        &self,
        (place, place_span): Parsed,
        (operator, span): (Infix, Span),
        (value, value_span): Parsed,
    ) -> Diagnostic {
        let (symbol, written): (&str, &str) = (operator.symbol(), self.source.slice(place_span));
        let is_bare: bool = self.ast[value].span == value_span;
        let needs_parentheses: bool = match self.ast[value].kind {
            ExprKind::Infix(inner, ..) => inner.level() < operator.level() + u16::from(operator != Infix::Add),
            ExprKind::Conditional { .. } | ExprKind::Prefix(Prefix::Alloc, _) => true,
            _ => false,
        };
        let mut edits: Vec<Edit> = vec![(span, format!("= {written} {symbol}"))];
        if is_bare && needs_parentheses {
            edits.extend([(value_span.before(), "(".into()), (value_span.after(), ")".into())]);
        }
        let shown: String = self.ast.show(place);
        Diagnostic::error("syntax", span, format!("TIP has no `{symbol}=`"))
            .help(format!("write `{shown} = {shown} {symbol} ...`"))
            .maybe_fix(self.ast.only_reads(place).then(|| Fix::new(format!("Write `{symbol}=` out"), edits)))
    }

    /// The error for a statement of another language that looks like a name or a call here.
    fn habit(&self, (value, span): Parsed) -> Option<Diagnostic> {
        let (word, is_call): (ExprId, bool) = match self.ast[value].kind {
            ExprKind::Call { callee, .. } => (callee, true),
            _ => (value, false),
        };
        let ExprKind::Name(name) = &self.ast[word].kind else { return None };
        let mut declared =
            self.function.locals.iter().chain(self.ast.functions.values().map(|function| &function.name));
        let error: Diagnostic = habits::statement(name, self.ast[word].span)?;
        let removal = || Fix::new("Remove this call", [self.source.removal(self.with_semicolon(span))]);
        let error: Diagnostic = error.maybe_fix((is_call && &**name == "free").then(removal));
        declared.all(|ident| ident.name != *name).then_some(error)
    }

    /// `System.out.println(x);` or `a.append(x);`, where the program makes no record with such a field.
    fn method_call(&self, callee: ExprId, span: Span) -> Option<Diagnostic> {
        let ExprKind::Field { field, .. } = &self.ast[callee].kind else { return None };
        let gives_field = |expr: &Expr| match &expr.kind {
            ExprKind::Record(fields) => fields.iter().any(|each| each.0.name == field.name),
            _ => false,
        };
        let plain = || {
            Diagnostic::error("syntax", span, "TIP has no methods")
                .help("an array has a fixed length; set an element with `a[i] = x;`")
        };
        let error: Diagnostic = habits::statement(&field.name, self.ast[callee].span).unwrap_or_else(plain);
        (!self.ast.exprs.values().any(gives_field)).then_some(error)
    }

    fn unused_value(&self, (value, span): Parsed) -> Diagnostic {
        match self.ast[value].kind {
            ExprKind::Call { callee, .. } if let Some(error) = self.method_call(callee, span) => error,
            ExprKind::Prefix(Prefix::Negate, inner)
                if matches!(self.ast[inner].kind, ExprKind::Prefix(Prefix::Negate, _)) =>
            {
                Diagnostic::error("syntax", span, "`--` comes after the variable").help("write `x--;`")
            }
            ExprKind::Call { .. } => {
                let is_declared: bool = self.function.locals.iter().any(|local| &*local.name == "_");
                let declaration: Option<Edit> =
                    (!is_declared).then(|| self.function.declaration_of(&["_"], self.source));
                Diagnostic::error("syntax", span, "a call cannot be used as a statement")
                    .help(if is_declared {
                        "assign its result to a variable, as in `_ = f();`"
                    } else {
                        "assign its result to a variable: declare `var _;`, and write `_ = f();`"
                    })
                    .fix(Fix::new(
                        "Assign the result to `_`",
                        declaration.into_iter().chain([(span.before(), "_ = ".into())]),
                    ))
            }
            ExprKind::Infix(Infix::Eq, ..) => {
                Diagnostic::error("syntax", span, "a comparison cannot be used as a statement")
                    .help("to assign, write `=`")
            }
            _ => Diagnostic::error("syntax", span, "an expression cannot be used as a statement")
                .help("assign its value to a variable, or print it with `output`"),
        }
    }
}
