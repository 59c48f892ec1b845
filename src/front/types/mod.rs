//! Type inference (chapter 3 of the book): constraints from the syntax, solved by unification.

mod errors;
mod hints;
mod infer;
mod poly;
mod print;
mod table;

pub use hints::{note_hidden_functions, suggest_poly};
pub use infer::{infer, record};
pub use print::{Printer, ShortNames};
pub use table::{Field, Term, Type};

use crate::front::syntax::ast::{ExprId, FunctionId};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use table::Table;

/// The solved types of a program.
#[derive(Default)]
pub struct Types {
    table: Table,
    pub of_expr: SecondaryMap<ExprId, Type>,
    pub of_function: SecondaryMap<FunctionId, Type>,
    pub of_locals: SecondaryMap<FunctionId, Vec<Type>>,
    /// The unknown types and open records that each use of a `poly` function may choose afresh.
    pub generics: SecondaryMap<FunctionId, Vec<Type>>,
    /// What such a use, from outside the function's recursive group, has chosen.
    pub choices: FxHashMap<ExprId, Vec<Type>>,
}

/// A constraint as it was generated: a type variable equals another, or a term over type variables.
pub struct Equation {
    pub function: FunctionId,
    pub left: Type,
    pub right: Side,
}

pub enum Side {
    Variable(Type),
    Term(Term),
}

impl Types {
    /// The representative of all types that are equal to this one.
    pub fn canonical(&self, of: Type) -> Type {
        self.table.representative(of)
    }

    pub fn term(&self, of: Type) -> &Term {
        self.table.written(self.canonical(of))
    }

    /// A short name for each record that leads back to itself, such as the node of a list.
    pub fn short_names(&self) -> ShortNames {
        print::short_names(&self.table)
    }

    pub fn printer(&self) -> Printer<'_> {
        Printer::new(&self.table, print::LISTING_LENGTH)
    }
}
