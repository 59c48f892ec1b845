//! The syntax tree. Expressions lie in one arena, so that later stages can annotate them by number.

use crate::front::source::{Edit, Source, Span};
use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::ops::{Index, Range};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(u32);
entity_impl!(ExprId, "expr");

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "function");

pub type Name = Arc<str>;

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Deref,
    Address,
    Length,
    Negate,
    Not,
    Alloc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Mul,
    Div,
    Rem,
    Add,
    Sub,
    Lt,
    Le,
    Gt,
    Ge,
    Eq,
    Ne,
    And,
    Or,
}

impl Infix {
    /// A higher level binds more tightly.
    pub fn level(self) -> u16 {
        match self {
            Self::Mul | Self::Div | Self::Rem => 6,
            Self::Add | Self::Sub => 5,
            Self::Lt | Self::Le | Self::Gt | Self::Ge => 4,
            Self::Eq | Self::Ne => 3,
            Self::And => 2,
            Self::Or => 1,
        }
    }

    pub fn is_comparison(self) -> bool {
        [Self::Lt.level(), Self::Eq.level()].contains(&self.level())
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(i64),
    Name(Name),
    Input,
    Null,
    /// `malloc`, or `alloc` without an operand.
    ZeroedCell,
    Prefix(Prefix, ExprId),
    Infix(Infix, ExprId, ExprId),
    Conditional {
        test: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Call {
        callee: ExprId,
        arguments: Vec<ExprId>,
    },
    Field {
        record: ExprId,
        field: Ident,
    },
    Index {
        array: ExprId,
        index: ExprId,
    },
    Record(Vec<(Ident, ExprId)>),
    Array(Vec<ExprId>),
    /// `[length of element]`
    Repeat {
        length: ExprId,
        element: ExprId,
    },
}

impl ExprKind {
    /// Replaces the operands, from left to right.
    pub fn map_children(&mut self, mut replace: impl FnMut(ExprId) -> ExprId) {
        let children: Vec<&mut ExprId> = match self {
            Self::Int(_) | Self::Name(_) | Self::Input | Self::Null | Self::ZeroedCell => Vec::new(),
            Self::Prefix(_, only) | Self::Field { record: only, .. } => vec![only],
            Self::Infix(_, first, second)
            | Self::Index { array: first, index: second }
            | Self::Repeat { length: first, element: second } => vec![first, second],
            Self::Conditional { test, then, otherwise } => vec![test, then, otherwise],
            Self::Call { callee, arguments } => [callee].into_iter().chain(arguments).collect(),
            Self::Record(fields) => fields.iter_mut().map(|field| &mut field.1).collect(),
            Self::Array(elements) => elements.iter_mut().collect(),
        };
        children.into_iter().for_each(|child| *child = replace(*child));
    }
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    /// The operands, from left to right.
    pub fn children(&self) -> SmallVec<[ExprId; 3]> {
        match self.kind {
            ExprKind::Int(_) | ExprKind::Name(_) | ExprKind::Input | ExprKind::Null | ExprKind::ZeroedCell => {
                SmallVec::new()
            }
            ExprKind::Prefix(_, only) | ExprKind::Field { record: only, .. } => smallvec![only],
            ExprKind::Infix(_, first, second)
            | ExprKind::Index { array: first, index: second }
            | ExprKind::Repeat { length: first, element: second } => smallvec![first, second],
            ExprKind::Conditional { test, then, otherwise } => smallvec![test, then, otherwise],
            ExprKind::Call { callee, ref arguments } => [callee].into_iter().chain(arguments.iter().copied()).collect(),
            ExprKind::Record(ref fields) => fields.iter().map(|field| field.1).collect(),
            ExprKind::Array(ref elements) => elements.iter().copied().collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Assign {
        place: ExprId,
        value: ExprId,
    },
    /// `place++` adds 1 and `place--` adds -1.
    Increment {
        place: ExprId,
        amount: i64,
    },
    Output(ExprId),
    Error(ExprId),
    Assert(ExprId),
    /// A call whose result is dropped. Only in a fragment.
    Call(ExprId),
    /// `...` or `skip`. Only in a fragment.
    Skip,
    Block(Vec<Stmt>),
    /// A whole else-if ladder, so that its length is no depth.
    If {
        arms: Vec<(ExprId, Stmt)>,
        otherwise: Option<Box<Stmt>>,
    },
    While {
        test: ExprId,
        body: Box<Stmt>,
    },
    /// `head` is what stands between the parentheses.
    ForRange {
        head: Span,
        place: ExprId,
        first: ExprId,
        limit: ExprId,
        step: Option<ExprId>,
        body: Box<Stmt>,
    },
    ForEach {
        head: Span,
        place: ExprId,
        array: ExprId,
        body: Box<Stmt>,
    },
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    /// Without the semicolon of a simple statement.
    pub span: Span,
}

impl Stmt {
    /// The statement's own expressions, from left to right.
    pub fn exprs(&self) -> SmallVec<[ExprId; 4]> {
        match self.kind {
            StmtKind::Assign { place, value: other } | StmtKind::ForEach { place, array: other, .. } => {
                smallvec![place, other]
            }
            StmtKind::Increment { place: only, .. }
            | StmtKind::Output(only)
            | StmtKind::Error(only)
            | StmtKind::Assert(only)
            | StmtKind::Call(only)
            | StmtKind::While { test: only, .. } => smallvec![only],
            StmtKind::Block(_) | StmtKind::Skip => SmallVec::new(),
            StmtKind::If { ref arms, .. } => arms.iter().map(|arm| arm.0).collect(),
            StmtKind::ForRange { place, first, limit, step, .. } => {
                [place, first, limit].into_iter().chain(step).collect()
            }
        }
    }

    /// The place that the statement assigns.
    pub fn place(&self) -> Option<ExprId> {
        match self.kind {
            StmtKind::Assign { place, .. }
            | StmtKind::Increment { place, .. }
            | StmtKind::ForRange { place, .. }
            | StmtKind::ForEach { place, .. } => Some(place),
            _ => None,
        }
    }

    /// This statement, and then those within it, each before its own.
    pub fn with_all_within(&self) -> impl Iterator<Item = &Self> {
        let mut pending: SmallVec<[&Self; 4]> = smallvec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|statement| pending.extend(statement.children().into_iter().rev()))
        })
    }

    /// The body, if this is a loop.
    pub fn body(&self) -> Option<&Self> {
        match &self.kind {
            StmtKind::While { body, .. } | StmtKind::ForRange { body, .. } | StmtKind::ForEach { body, .. } => {
                Some(body)
            }
            _ => None,
        }
    }

    pub fn children(&self) -> Vec<&Self> {
        match &self.kind {
            StmtKind::Block(body) => body.iter().collect(),
            StmtKind::If { arms, otherwise } => arms.iter().map(|arm| &arm.1).chain(otherwise.as_deref()).collect(),
            _ => Vec::from_iter(self.body()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: Ident,
    /// The parameters, then the variables that a fragment does not declare, and then the declared ones.
    pub locals: Vec<Ident>,
    pub param_count: usize,
    /// The parameters with their parentheses.
    pub params_span: Span,
    /// Each `var` statement, with the number of its variables.
    pub declarations: Vec<(Span, usize)>,
    pub is_poly: bool,
    pub body: Vec<Stmt>,
    pub result: ExprId,
    /// `return e`. Where a fragment lacks that, this is empty and the result is 0.
    pub return_span: Span,
    pub span: Span,
}

impl Function {
    pub fn has_return(&self) -> bool {
        !self.return_span.range().is_empty()
    }

    /// Whether this is the `main` that is made of a fragment's statements outside any function.
    pub fn is_implied(&self) -> bool {
        self.name.span.range().is_empty()
    }

    /// The positions in `locals` of the variables that are neither parameters nor declared.
    pub fn undeclared(&self) -> Range<usize> {
        self.param_count..self.locals.len() - self.declarations.iter().map(|declaration| declaration.1).sum::<usize>()
    }

    /// The edit that declares more variables.
    pub fn declaration_of(&self, names: &[&str], source: &Source) -> Edit {
        let first: Span = self.body.first().map_or(self.return_span, |first| first.span);
        match self.declarations.iter().rfind(|declaration| declaration.0 < first) {
            Some((last, _)) => (last.after(), format!(", {}", names.join(", "))),
            None => (first.before(), format!("var {};{}", names.join(", "), source.separator(first))),
        }
    }

    /// Every statement, each before those within it.
    pub fn statements(&self) -> impl Iterator<Item = &Stmt> {
        self.body.iter().flat_map(Stmt::with_all_within)
    }

    /// The expressions that are no operands of others.
    pub fn roots(&self) -> impl Iterator<Item = ExprId> {
        self.statements().flat_map(Stmt::exprs).chain([self.result])
    }
}

/// A `*r.f` that has two readings.
#[derive(Clone, Copy, Debug)]
pub struct Ambiguity {
    /// `*r`
    pub pointer: Span,
    pub whole: Span,
}

#[derive(Clone, Debug)]
pub struct Ast {
    pub functions: PrimaryMap<FunctionId, Function>,
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub ambiguities: Vec<Ambiguity>,
    /// The names that a fragment calls and does not define.
    pub unknown_functions: Vec<ExprId>,
    /// In a WHILE program, the label of each simple statement and condition.
    pub labels: BTreeMap<Span, u32>,
}

impl Ast {
    /// Whether this is a WHILE program.
    pub fn is_labelled(&self) -> bool {
        !self.labels.is_empty()
    }

    /// The expressions in the given trees, each before its operands.
    pub fn walk(&self, roots: impl IntoIterator<Item = ExprId>) -> impl Iterator<Item = ExprId> {
        let mut pending: Vec<ExprId> = roots.into_iter().collect();
        pending.reverse();
        std::iter::from_fn(move || pending.pop().inspect(|&id| pending.extend(self[id].children().into_iter().rev())))
    }

    /// What a chain of field accesses starts from: `r` in `r.a.b`.
    pub fn without_fields(&self, mut id: ExprId) -> ExprId {
        while let ExprKind::Field { record, .. } = self[id].kind {
            id = record;
        }
        id
    }

    /// Whether evaluating an expression changes nothing, so that doing it again gives the same value.
    pub fn only_reads(&self, id: ExprId) -> bool {
        use ExprKind::{Array, Call, Input, Repeat, ZeroedCell};
        self.walk([id]).all(|part| {
            !matches!(
                self[part].kind,
                Input | Call { .. } | ZeroedCell | Array(_) | Repeat { .. } | ExprKind::Prefix(Prefix::Alloc, _)
            )
        })
    }

    /// Whether an expression is made of variables, numbers and `+ - * / %` alone.
    pub fn is_arithmetic(&self, id: ExprId) -> bool {
        self.walk([id]).all(|part| match self[part].kind {
            ExprKind::Infix(operator, ..) => operator.level() >= Infix::Add.level(),
            ref kind => matches!(kind, ExprKind::Int(_) | ExprKind::Name(_) | ExprKind::Prefix(Prefix::Negate, _)),
        })
    }

    /// `wish`, with a number after it if a function or a variable has that name already.
    pub fn unused_name(&self, wish: &str) -> String {
        let declared = self.functions.values().flat_map(|function| function.locals.iter().chain([&function.name]));
        let similar: Vec<&str> = declared.map(|ident| &*ident.name).filter(|name| name.starts_with(wish)).collect();
        let mut candidates = [wish.into()].into_iter().chain((2..).map(|number: usize| format!("{wish}{number}")));
        candidates.find(|name: &String| !similar.contains(&&**name)).expect("there is no last number")
    }

    pub fn main(&self) -> Option<FunctionId> {
        self.functions.iter().find(|(_, function)| &*function.name.name == "main").map(|(id, _)| id)
    }
}

impl Index<ExprId> for Ast {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id]
    }
}
