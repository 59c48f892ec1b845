//! Terms in SMT-LIB, as vectors of 64 bits.

use super::terms::{Term, TermId, Terms};
use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{self, Command, FunctionDef, Identifier, Index, QualIdentifier, Sort, SpecConstant};
use smtlib_lowlevel::lexicon::{Hexadecimal, Numeral, Symbol};
use std::collections::BTreeSet;
use tipc_passes::ir::{BinOp, Comparison};

type Formula<'a> = &'a ast::Term<'a>;

#[derive(Clone, Copy)]
pub struct Writer<'a> {
    pub storage: &'a Storage,
    pub terms: &'a Terms,
}

/// Some terms and all of their parts, each after its own.
pub fn with_parts(terms: &Terms, roots: &[TermId]) -> BTreeSet<TermId> {
    let (mut all, mut pending): (BTreeSet<TermId>, Vec<TermId>) = (BTreeSet::new(), roots.to_vec());
    while let Some(id) = pending.pop() {
        if all.insert(id) {
            pending.extend(terms[id].parts());
        }
    }
    all
}

/// The integer that a solver gives as a value, if that has 64 bits.
pub fn integer(value: &ast::Term) -> Option<i64> {
    let text: String = value.to_string();
    let (digits, radix): (&str, u32) = match text.split_at_checked(2)? {
        ("#x", digits) if digits.len() == 16 => (digits, 16),
        ("#b", digits) if digits.len() == 64 => (digits, 2),
        _ => (text.strip_prefix("(_ bv")?.strip_suffix(" 64)")?, 10),
    };
    u64::from_str_radix(digits, radix).ok().map(|bits| bits as i64)
}

impl<'a> Writer<'a> {
    fn identifier(self, name: &'a str, indices: &[usize]) -> Identifier<'a> {
        let indices: Vec<Index> = indices.iter().map(|&index| Index::Numeral(Numeral::from_usize(index))).collect();
        if indices.is_empty() {
            Identifier::Simple(Symbol(name))
        } else {
            Identifier::Indexed(Symbol(name), self.storage.alloc_slice(&indices))
        }
    }

    fn indexed(self, name: &'a str, indices: &[usize], arguments: &[Formula<'a>]) -> Formula<'a> {
        let function = QualIdentifier::Identifier(self.identifier(name, indices));
        self.storage.alloc_term(match arguments {
            [] => ast::Term::Identifier(function),
            _ => ast::Term::Application(function, self.storage.alloc_slice(arguments)),
        })
    }

    fn apply(self, name: &'a str, arguments: &[Formula<'a>]) -> Formula<'a> {
        self.indexed(name, &[], arguments)
    }

    fn constant(self, value: i64) -> Formula<'a> {
        let digits = Hexadecimal(self.storage.alloc_str(&format!("#x{value:016x}")));
        self.storage.alloc_term(ast::Term::SpecConstant(SpecConstant::Hexadecimal(digits)))
    }

    fn name(self, id: TermId) -> &'a str {
        self.storage.alloc_str(&id.to_string())
    }

    /// A term that has been defined.
    pub fn mention(self, id: TermId) -> Formula<'a> {
        if let Term::Constant(value) = self.terms[id] { self.constant(value) } else { self.apply(self.name(id), &[]) }
    }

    /// That an integer lies in `[-bound, bound]`.
    pub fn within(self, id: TermId, bound: i64) -> Formula<'a> {
        self.apply("bvule", &[self.apply("bvadd", &[self.mention(id), self.constant(bound)]), self.constant(2 * bound)])
    }

    /// The command that introduces a term whose parts are known, unless it needs none.
    pub fn definition(self, id: TermId) -> Option<Command<'a>> {
        let term: Term = self.terms[id];
        let sort =
            Sort::Sort(if term.is_truth() { self.identifier("Bool", &[]) } else { self.identifier("BitVec", &[64]) });
        let parts: Vec<Formula> = term.parts().into_iter().map(|part| self.mention(part)).collect();
        let body: Formula = match term {
            Term::Constant(_) => return None,
            Term::Input(_) => return Some(Command::DeclareConst(Symbol(self.name(id)), sort)),
            Term::Binary(operator, ..) => self.binary(operator, parts[0], parts[1]),
            Term::Narrow(width, _) => self.indexed(
                "sign_extend",
                &[64 - 8 * width.bytes()],
                &[self.indexed("extract", &[8 * width.bytes() - 1, 0], &parts)],
            ),
            Term::Choice(..) => self.apply("ite", &parts),
            Term::True => self.apply("true", &[]),
            Term::Compare(Comparison::Lt, ..) => self.apply("bvslt", &parts),
            Term::Compare(Comparison::Below, ..) => self.apply("bvult", &parts),
            Term::Compare(..) => self.apply("=", &parts),
            Term::Not(_) => self.apply("not", &parts),
            Term::Both(..) => self.apply("and", &parts),
        };
        Some(Command::DefineFun(FunctionDef(Symbol(self.name(id)), &[], sort, body)))
    }

    /// SMT-LIB's signed division rounds and wraps as TIP's does. A divisor of zero is ruled out by a guard.
    fn binary(self, operator: BinOp, left: Formula<'a>, right: Formula<'a>) -> Formula<'a> {
        let shift = |name: &'a str| self.apply(name, &[left, self.apply("bvand", &[right, self.constant(63)])]);
        let high_half = |extension: &'a str| {
            self.indexed(
                "extract",
                &[127, 64],
                &[self.apply("bvmul", &[left, right].map(|word| self.indexed(extension, &[64], &[word])))],
            )
        };
        let name: &str = match operator {
            BinOp::Add => "bvadd",
            BinOp::Sub => "bvsub",
            BinOp::Mul => "bvmul",
            BinOp::Div => "bvsdiv",
            BinOp::Rem => "bvsrem",
            BinOp::DivUnsigned => "bvudiv",
            BinOp::RemUnsigned => "bvurem",
            BinOp::And => "bvand",
            BinOp::MulHigh => return high_half("sign_extend"),
            BinOp::MulHighUnsigned => return high_half("zero_extend"),
            BinOp::ShiftRight => return shift("bvashr"),
            BinOp::ShiftRightUnsigned => return shift("bvlshr"),
            BinOp::DivHalf | BinOp::RemHalf | BinOp::Log | BinOp::Reciprocal | BinOp::Compare(_) => {
                unreachable!("the trail makes no such term")
            }
        };
        self.apply(name, &[left, right])
    }
}
