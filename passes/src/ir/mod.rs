//! The intermediate representation: control-flow graphs of three-address instructions over
//! mutable variables.
//!
//! Every variable holds one 64-bit word. A record is several variables, or several adjacent words
//! in memory. The first block of a function is its entry and has no predecessor, each block ends
//! in its only terminator, and every loop is entered through its header.
//!
//! Three questions about an instruction each have one answer: its operands have a [`Type`], it may have
//! [`Effects`], and it may have a [`Precondition`].

mod effects;
mod instruction;
mod kernel;
mod operator;
mod packing;
mod precondition;
mod print;
mod types;

pub use effects::{Effects, Region, Regions, Summaries, Summary};
pub use instruction::{Address, Check, Condition, Expr, Instruction, Op, Operand, Storage};
pub use kernel::{Kernel, LaneOp, Reduction, Stream, Vector, VectorSupport};
pub use operator::{BinOp, Comparison};
pub use packing::{Packed, Packing, Width};
pub use precondition::{Precondition, Requirement};
pub use print::{Line, Names};
pub use types::{Kind, Shape, Term, Type, Types};

use crate::budget;
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashSet;
use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

/// Every array is shorter than this.
pub const LENGTH_LIMIT: i64 = 1 << 40;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FuncId(u32);
entity_impl!(FuncId, "f");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Block(u32);
entity_impl!(Block, "b");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);
entity_impl!(Var, "%");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(u32);
entity_impl!(TableId, "t");

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Inlining(u32);
entity_impl!(Inlining, "inlining");

impl Block {
    pub const ENTRY: Self = Self(0);
}

/// A range of bytes in the source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
    /// In code that has been inlined, the call that it came by.
    pub inlined: PackedOption<Inlining>,
}

impl Span {
    pub fn new(start: u32, end: u32) -> Self {
        Self { start, end, inlined: None.into() }
    }

    /// The same text, by whichever call.
    pub fn as_written(self) -> Self {
        Self::new(self.start, self.end)
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The place just before the text.
    pub fn before(self) -> Self {
        Self { end: self.start, ..self }
    }

    /// The place just after the text.
    pub fn after(self) -> Self {
        Self { start: self.end, ..self }
    }

    pub fn contains(self, inner: Self) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self::new(range.start as u32, range.end as u32)
    }
}

/// The place of an instruction in its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Location {
    pub block: Block,
    pub index: usize,
}

/// What a variable stands for in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A source variable, or one field of it: `x`, `r.left`.
    Named(Arc<str>),
    /// The value of the expression at the variable's span.
    Value,
    /// The length of the array expression at the variable's span.
    Length,
    /// Nothing that the source spells out.
    Internal,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub holds: Type,
    pub origin: Origin,
    pub span: Span,
}

impl Variable {
    pub fn kind(&self) -> Kind {
        self.holds.kind()
    }

    pub fn name(&self) -> Option<&str> {
        if let Origin::Named(name) = &self.origin { Some(name) } else { None }
    }

    /// The source variable's own name: `r` for `r.left`.
    pub fn root_name(&self) -> Option<&str> {
        self.name()?.split('.').next()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockData {
    pub instructions: Vec<Instruction>,
    /// Part of the original of a loop or a branch, which runs only when the tests before its faster version fail.
    pub fallback: bool,
}

impl BlockData {
    pub fn terminator(&self) -> &Instruction {
        self.instructions.last().expect("a block ends in a terminator")
    }

    pub fn terminator_mut(&mut self) -> &mut Instruction {
        self.instructions.last_mut().expect("a block ends in a terminator")
    }

    /// The instructions before the terminator.
    pub fn body(&self) -> &[Instruction] {
        &self.instructions[..self.instructions.len() - 1]
    }

    /// Adds instructions just before the terminator.
    pub fn append(&mut self, instructions: impl IntoIterator<Item = Instruction>) {
        let end: usize = self.instructions.len() - 1;
        self.instructions.splice(end..end, instructions);
    }

    /// Each block that may come next, once.
    #[inline]
    pub fn successors(&self) -> smallvec::SmallVec<[Block; 2]> {
        let mut targets = self.terminator().op.targets();
        if targets.len() > 2 || matches!(targets[..], [one, other] if one == other) {
            let mut seen: FxHashSet<Block> = FxHashSet::default();
            targets.retain(|target| seen.insert(*target));
        }
        targets
    }
}

/// How far the optimiser holds back on a recursive function, whose frame would otherwise grow too large.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Restraint {
    #[default]
    None,
    /// Nothing moves into its frame from other frames or from the heap.
    Lean,
    /// No pass works on it by itself.
    Untouched,
}

/// How a function's frame relates to the frames of the program as written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lineage {
    /// The function as lowered that this one has been made from.
    pub original: Option<FuncId>,
    /// The further calls of that function that would be unfinished whenever this one calls itself.
    pub absorbed_calls: usize,
    pub restraint: Restraint,
    /// Whether the back end also makes a slow version with a small frame, for deep calls.
    pub has_lean_twin: bool,
}

/// A call that has been replaced by its callee. Failures and debuggers still show it.
#[derive(Clone, Debug, PartialEq)]
pub struct InlinedCall {
    pub span: Span,
    pub callee: Arc<str>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Function {
    pub name: Arc<str>,
    /// The name in the function's definition.
    pub span: Span,
    pub params: Vec<Var>,
    pub results: Vec<Type>,
    pub vars: PrimaryMap<Var, Variable>,
    pub blocks: PrimaryMap<Block, BlockData>,
    /// The words of each source variable whose address is taken. The analyses see these as the
    /// book does; `transform::prepare` moves them to the heap before any pass runs.
    pub addressed: Vec<Vec<Var>>,
    pub lineage: Lineage,
    pub inlined_calls: PrimaryMap<Inlining, InlinedCall>,
}

impl Function {
    /// A variable that stands for nothing in the source.
    pub fn new_var(&mut self, holds: Type, span: Span) -> Var {
        self.vars.push(Variable { holds, origin: Origin::Internal, span })
    }

    /// A new variable that stands for the same as `var`.
    pub fn twin(&mut self, var: Var) -> Var {
        self.vars.push(self.vars[var].clone())
    }

    pub fn new_block(&mut self, instructions: Vec<Instruction>) -> Block {
        self.blocks.push(BlockData { instructions, fallback: false })
    }

    pub fn kind(&self, operand: Operand) -> Kind {
        match operand {
            Operand::Var(var) => self.vars[var].kind(),
            Operand::Int(_) => Kind::Int,
            Operand::Null => Kind::Pointer,
            Operand::Empty => Kind::Array,
            Operand::Function(_) => Kind::Function,
        }
    }

    /// The type of a variable or an integer. The other constants take theirs from where they stand.
    pub fn type_of(&self, operand: Operand) -> Option<Type> {
        match operand {
            Operand::Var(var) => Some(self.vars[var].holds),
            Operand::Int(_) => Some(Type::INT),
            Operand::Null | Operand::Empty | Operand::Function(_) => None,
        }
    }

    /// The inlined call that some of this function's code came by.
    pub fn inlined_call(&self, span: Span) -> Option<&InlinedCall> {
        span.inlined.expand().map(|inlining| &self.inlined_calls[inlining])
    }

    /// The function in whose text some of this one's code is written.
    pub fn author(&self, span: Span) -> &Arc<str> {
        self.inlined_call(span).map_or(&self.name, |call| &call.callee)
    }

    /// The variables of the source.
    pub fn named_vars(&self) -> impl Iterator<Item = Var> {
        self.vars.keys().filter(|&var| self.vars[var].name().is_some())
    }

    /// Whether a caller can hand it anything but integers.
    pub fn takes_references(&self) -> bool {
        self.params.iter().any(|&param| self.vars[param].kind() != Kind::Int)
    }

    pub fn instructions_in(&self, block: Block) -> impl DoubleEndedIterator<Item = (Location, &Instruction)> {
        budget::spend(self.blocks[block].instructions.len());
        let instructions = self.blocks[block].instructions.iter().enumerate();
        instructions.map(move |(index, instruction)| (Location { block, index }, instruction))
    }

    pub fn instructions(&self) -> impl Iterator<Item = (Location, &Instruction)> {
        self.blocks.keys().flat_map(|block| self.instructions_in(block))
    }

    pub fn ops(&self) -> impl Iterator<Item = &Op> {
        self.instructions().map(|(_, instruction)| &instruction.op)
    }

    pub fn ops_mut(&mut self) -> impl Iterator<Item = &mut Op> {
        budget::spend(self.size());
        self.blocks.values_mut().flat_map(|block| &mut block.instructions).map(|instruction| &mut instruction.op)
    }

    /// Each mention of a function, as a callee or as a value.
    pub fn named_functions(&self) -> Vec<FuncId> {
        let mut named: Vec<FuncId> = Vec::new();
        self.ops().for_each(|op| op.for_each_operand(|operand| named.extend(operand.function())));
        named
    }

    /// Where the function calls `callee` directly.
    pub fn calls_of(&self, callee: FuncId) -> Vec<Location> {
        self.instructions()
            .filter(|(_, instruction)| instruction.op.direct_callee() == Some(callee))
            .map(|(at, _)| at)
            .collect()
    }

    pub fn terminator_at(&self, block: Block) -> Location {
        Location { block, index: self.blocks[block].instructions.len() - 1 }
    }

    /// The number of instructions.
    pub fn size(&self) -> usize {
        budget::spend(self.blocks.len());
        self.blocks.values().map(|block| block.instructions.len()).sum()
    }

    /// The number of instructions with all of their operands, results and targets.
    pub fn weight(&self) -> usize {
        let mut weight: usize = self.params.len();
        for op in self.ops() {
            weight += 1 + op.defs().len() + op.targets().len();
            op.for_each_operand(|_| weight += 1);
        }
        weight
    }
}

impl Index<Location> for Function {
    type Output = Instruction;

    fn index(&self, at: Location) -> &Instruction {
        budget::spend(1);
        &self.blocks[at.block].instructions[at.index]
    }
}

impl IndexMut<Location> for Function {
    fn index_mut(&mut self, at: Location) -> &mut Instruction {
        &mut self.blocks[at.block].instructions[at.index]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub functions: PrimaryMap<FuncId, Function>,
    pub main: Option<FuncId>,
    pub types: Types,
    /// The start of the input, if the program is compiled for one run.
    pub arguments: Vec<i64>,
    /// What whole-program passes have learnt about each function.
    pub summaries: Summaries,
    /// The elements of the arrays that are constants.
    pub tables: PrimaryMap<TableId, Vec<i64>>,
    /// The text that spans refer to.
    pub source: Arc<str>,
}

impl Program {
    /// The number of instructions.
    pub fn size(&self) -> usize {
        self.functions.values().map(Function::size).sum()
    }
}
