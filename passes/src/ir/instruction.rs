//! The instructions, and ways to reach their operands, results and targets.

use super::{
    BinOp, Block, Comparison, FuncId, Kernel, Packed, Packing, Region, Shape, Span, TableId, Type, Var, Width,
};
use crate::budget;
use smallvec::SmallVec;
use std::slice;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operand {
    Var(Var),
    Int(i64),
    /// The null pointer or the null function.
    Null,
    /// The empty array.
    Empty,
    Function(FuncId),
}

impl Operand {
    /// No typed program calls an array, so that is free to mean this. Such a program is only analysed.
    pub const UNKNOWN_FUNCTION: Self = Self::Empty;

    pub fn var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }

    pub fn function(self) -> Option<FuncId> {
        if let Self::Function(function) = self { Some(function) } else { None }
    }

    pub fn int(self) -> Option<i64> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub comparison: Comparison,
    pub left: Operand,
    pub right: Operand,
}

impl Condition {
    pub fn new(left: impl Into<Operand>, comparison: Comparison, right: impl Into<Operand>) -> Self {
        Self { comparison, left: left.into(), right: right.into() }
    }

    pub fn negated(self) -> Self {
        Self { comparison: self.comparison.negated(), ..self }
    }

    /// The same condition with its operands exchanged, if it can be written so.
    pub fn mirrored(self) -> Option<Self> {
        Some(Self::new(self.right, self.comparison.mirrored()?, self.left))
    }

    /// The condition as a value: 1 or 0.
    pub fn value(self) -> Expr {
        Expr::Binary(BinOp::Compare(self.comparison), self.left, self.right)
    }
}

/// One word of memory: `offset` words after a pointer, or into an element of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Operand,
    /// The element, if the base is an array.
    pub index: Option<Operand>,
    /// The words in one element.
    pub stride: u32,
    pub offset: u32,
    pub holds: Type,
    pub region: Region,
    pub packed: Option<Packed>,
}

impl Address {
    /// The first word of what a pointer points to.
    pub fn through(pointer: Operand, holds: Type) -> Self {
        Self { base: pointer, index: None, stride: 0, offset: 0, holds, region: Region::of_type(holds), packed: None }
    }

    /// A later word of the same cell or element, as it is before any pass.
    pub fn plus(self, words: usize, holds: Type) -> Self {
        Self { offset: self.offset + words as u32, holds, region: Region::of_type(holds), ..self }
    }

    pub fn width(self) -> Width {
        self.packed.map_or(Width::Word, |packed| packed.width)
    }

    /// Its offset within its cell or element, and the size of an element, in bytes.
    pub fn in_bytes(self) -> (usize, usize) {
        let in_words: [usize; 2] = [self.offset, self.stride].map(|words| words as usize * Width::Word.bytes());
        self.packed.map_or(in_words.into(), |packed| (packed.offset.into(), packed.stride.into()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    Heap,
    /// A slot in the function's frame, which each execution of the instruction uses again.
    Stack,
    /// One of [`super::Program::tables`], which has its elements already and is never written.
    Table(TableId),
}

/// A computation that changes nothing. It never fails either, but it may have a [precondition](Op::precondition).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Copy(Operand),
    Binary(BinOp, Operand, Operand),
    Select(Condition, Operand, Operand),
    /// Lengths never change, so this is no read of memory.
    Length(Operand),
    Load(Address),
    /// A pointer into a cell or an array.
    Interior(Address),
    /// The zero that a declared variable starts with. Only before `transform::prepare`.
    Declared(Operand),
    /// A pointer to one of [`super::Function::addressed`]. Only before `transform::prepare`.
    AddressOf(Var),
}

impl Expr {
    pub fn binary(left: impl Into<Operand>, operator: BinOp, right: impl Into<Operand>) -> Self {
        Self::Binary(operator, left.into(), right.into())
    }
}

/// Why a condition is checked, which decides the failure that is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Check {
    /// `index <u length`
    Bounds,
    /// `pointer != null`
    Null,
    /// `divisor != 0`
    Divisor,
    /// `length <u LENGTH_LIMIT`
    Length,
    /// `step != 0`
    Step,
    Assertion,
}

impl Check {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bounds => "bounds",
            Self::Null => "null",
            Self::Divisor => "division",
            Self::Length => "length",
            Self::Step => "step",
            Self::Assertion => "assertion",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Assign(Var, Expr),
    Store(Address, Operand),
    /// Stops the program unless the condition holds.
    Check(Check, Condition),
    Call {
        results: Vec<Var>,
        callee: Operand,
        arguments: Vec<Operand>,
    },
    /// A new cell that holds `words`.
    Alloc {
        dest: Var,
        words: Vec<Operand>,
        shape: Shape,
        packing: Packing,
        storage: Storage,
    },
    /// A new array. Every element is stored to before it is loaded. As lowered, those stores go through `dest` itself.
    NewArray {
        dest: Var,
        length: Operand,
        shape: Shape,
        packing: Packing,
        storage: Storage,
    },
    /// A whole loop over array elements, done in vectors.
    Lanes {
        /// One for each of the kernel's reductions.
        results: Vec<Var>,
        kernel: Arc<Kernel>,
        operands: Vec<Operand>,
    },
    Input(Var),
    Output(Operand),

    Jump(Block),
    Branch {
        condition: Condition,
        then: Block,
        otherwise: Block,
    },
    Switch {
        value: Operand,
        cases: Vec<(i64, Block)>,
        otherwise: Block,
    },
    Return(Vec<Operand>),
    /// The `error` statement.
    Error(Operand),
    /// No run gets here, as after an instruction that is known never to complete.
    Unreachable,
}

/// The one list of every instruction's operands, for shared and for mutable references.
macro_rules! each_operand {
    ($op:expr, $visit:ident, $iter:ident) => {
        match $op {
            Op::Assign(_, Expr::Copy(operand) | Expr::Declared(operand) | Expr::Length(operand))
            | Op::NewArray { length: operand, .. }
            | Op::Switch { value: operand, .. }
            | Op::Output(operand)
            | Op::Error(operand) => $visit(operand),
            Op::Assign(_, Expr::Binary(_, left, right))
            | Op::Check(_, Condition { left, right, .. })
            | Op::Branch { condition: Condition { left, right, .. }, .. } => _ = [$visit(left), $visit(right)],
            Op::Assign(_, Expr::Select(Condition { left, right, .. }, then, otherwise)) => {
                _ = [$visit(left), $visit(right), $visit(then), $visit(otherwise)]
            }
            Op::Assign(_, Expr::Load(Address { base, index, .. }) | Expr::Interior(Address { base, index, .. })) => {
                $visit(base);
                index.$iter().for_each($visit);
            }
            Op::Store(Address { base, index, .. }, value) => {
                $visit(base);
                index.$iter().for_each(&mut $visit);
                $visit(value);
            }
            Op::Call { callee, arguments, .. } => {
                $visit(callee);
                arguments.$iter().for_each($visit);
            }
            Op::Alloc { words: operands, .. } | Op::Lanes { operands, .. } | Op::Return(operands) => {
                operands.$iter().for_each($visit)
            }
            Op::Assign(_, Expr::AddressOf(_)) | Op::Input(_) | Op::Jump(_) | Op::Unreachable => {}
        }
    };
}

impl Op {
    pub fn copy(dest: Var, source: impl Into<Operand>) -> Self {
        Self::Assign(dest, Expr::Copy(source.into()))
    }

    pub fn at(self, span: Span) -> Instruction {
        Instruction { op: self, span }
    }

    #[inline]
    pub fn for_each_operand(&self, mut visit: impl FnMut(Operand)) {
        let mut by_reference = |operand: &Operand| {
            budget::spend(1);
            visit(*operand);
        };
        each_operand!(self, by_reference, iter);
    }

    /// Replaces each operand by what `replace` makes of it.
    pub fn map_operands(&mut self, mut replace: impl FnMut(Operand) -> Operand) {
        let mut in_place = |operand: &mut Operand| {
            budget::spend(1);
            *operand = replace(*operand);
        };
        each_operand!(self, in_place, iter_mut);
    }

    /// Replaces each variable that is read by what `replace` makes of it, if anything.
    pub fn map_uses(&mut self, mut replace: impl FnMut(Var) -> Option<Operand>) {
        self.map_operands(|operand| operand.var().and_then(&mut replace).unwrap_or(operand));
    }

    /// What a store stores, or else the first variable that the instruction sets.
    pub fn value(&self) -> Option<Operand> {
        if let Self::Store(_, value) = *self { Some(value) } else { self.defs().first().map(|&dest| dest.into()) }
    }

    /// The variables that are read.
    pub fn uses(&self) -> SmallVec<[Var; 4]> {
        let mut vars: SmallVec<[Var; 4]> = SmallVec::new();
        self.for_each_operand(|operand| operand.var().into_iter().for_each(|var| vars.push(var)));
        vars
    }

    /// The variables that are assigned.
    #[inline]
    pub fn defs(&self) -> &[Var] {
        budget::spend(1);
        match self {
            Self::Assign(dest, _) | Self::Alloc { dest, .. } | Self::NewArray { dest, .. } | Self::Input(dest) => {
                slice::from_ref(dest)
            }
            Self::Call { results, .. } | Self::Lanes { results, .. } => results,
            _ => &[],
        }
    }

    pub fn defs_mut(&mut self) -> &mut [Var] {
        match self {
            Self::Assign(dest, _) | Self::Alloc { dest, .. } | Self::NewArray { dest, .. } | Self::Input(dest) => {
                slice::from_mut(dest)
            }
            Self::Call { results, .. } | Self::Lanes { results, .. } => results,
            _ => &mut [],
        }
    }

    /// The word that is read or written.
    pub fn access(&self) -> Option<&Address> {
        if let Self::Assign(_, Expr::Load(address)) | Self::Store(address, _) = self { Some(address) } else { None }
    }

    pub fn access_mut(&mut self) -> Option<&mut Address> {
        if let Self::Assign(_, Expr::Load(address)) | Self::Store(address, _) = self { Some(address) } else { None }
    }

    /// The function that a direct call calls.
    pub fn direct_callee(&self) -> Option<FuncId> {
        if let Self::Call { callee: Operand::Function(callee), .. } = self { Some(*callee) } else { None }
    }

    /// Whether this calls a function that a fragment does not define. That has no effect, and any result.
    pub fn calls_unknown(&self) -> bool {
        matches!(self, Self::Call { callee: Operand::UNKNOWN_FUNCTION, .. })
    }

    pub fn is_terminator(&self) -> bool {
        matches!(
            self,
            Self::Jump(_)
                | Self::Branch { .. }
                | Self::Switch { .. }
                | Self::Return(_)
                | Self::Error(_)
                | Self::Unreachable
        )
    }

    #[inline]
    pub fn targets(&self) -> SmallVec<[Block; 2]> {
        budget::spend(if let Self::Switch { cases, .. } = self { cases.len() } else { 1 });
        match self {
            Self::Jump(target) => SmallVec::from_buf_and_len([*target; 2], 1),
            Self::Branch { then, otherwise, .. } => SmallVec::from_buf([*then, *otherwise]),
            Self::Switch { cases, otherwise, .. } => cases.iter().map(|case| case.1).chain([*otherwise]).collect(),
            _ => SmallVec::new(),
        }
    }

    pub fn map_targets(&mut self, mut replace: impl FnMut(Block) -> Block) {
        let in_place = |target: &mut Block| {
            budget::spend(1);
            *target = replace(*target);
        };
        match self {
            Self::Jump(target) => [target].into_iter().for_each(in_place),
            Self::Branch { then, otherwise, .. } => [then, otherwise].into_iter().for_each(in_place),
            Self::Switch { cases, otherwise, .. } => {
                cases.iter_mut().map(|case| &mut case.1).chain([otherwise]).for_each(in_place)
            }
            _ => {}
        }
    }

    /// Makes the edges to `from` lead to `to`.
    pub fn retarget(&mut self, from: Block, to: Block) {
        self.map_targets(|target| if target == from { to } else { target });
    }

    /// What is known to hold when a branch goes to `target`.
    pub fn condition_towards(&self, target: Block) -> Option<Condition> {
        match *self {
            Self::Branch { condition, then, otherwise } if then != otherwise => {
                Some(if target == then { condition } else { condition.negated() })
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub op: Op,
    /// The source that it came from. A failure is reported at the start of this.
    pub span: Span,
}
