//! Where the source's statements and expressions ended up in a function as lowered, so that an
//! analysis of the IR can be shown on the source.

use crate::front::source::Span;
use crate::front::syntax::ast::{ExprId, FunctionId};
use cranelift_entity::SecondaryMap;
use tipc_passes::ir::{Block, Location, Var};

#[derive(Clone, Copy, Debug)]
pub enum Exit {
    /// A simple statement ends with this block.
    End(Block),
    /// A condition goes on in one of these.
    Test { then: Block, otherwise: Block },
}

/// A node of the book's control-flow graph: a simple statement or a condition. No block holds
/// instructions of two points.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub span: Span,
    pub start: Block,
    pub exit: Exit,
}

pub struct FunctionMap {
    pub source: FunctionId,
    /// In source order.
    pub points: Vec<Point>,
    /// The position in `points` of the point that each block's instructions belong to.
    pub owners: SecondaryMap<Block, Option<usize>>,
    /// The same for the point that starts with each block.
    pub starts: SecondaryMap<Block, Option<usize>>,
    /// The instructions that compute a source expression.
    pub expressions: Vec<(Location, ExprId)>,
    /// Where in the first block each `var` statement starts.
    pub declarations: Vec<usize>,
    /// What a block does for a construct that takes several: a word, and the construct.
    pub parts: Vec<(Block, &'static str, Span)>,
    /// Each branch within an expression, with a temporary whose value it decides.
    pub decisions: Vec<(Block, Var)>,
}
