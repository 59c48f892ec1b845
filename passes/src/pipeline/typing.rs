//! The typing rule of each instruction. It holds in all code, also where that never runs.

use crate::ir::{
    Address, BinOp, Comparison, Condition, Expr, Function, Kernel, Kind, LaneOp, Op, Operand, Program, Stream, Term,
    Type, Var,
};

/// The rules within one function.
#[derive(Clone, Copy)]
pub struct Typing<'a> {
    pub program: &'a Program,
    pub function: &'a Function,
}

fn types_of<'a>(function: &'a Function, vars: &'a [Var]) -> impl Iterator<Item = Type> {
    vars.iter().map(|&var| function.vars[var].holds)
}

impl Typing<'_> {
    pub fn accepts(self, op: &Op) -> bool {
        match *op {
            Op::Assign(dest, expr) => self.computes(expr, self.function.vars[dest].holds),
            Op::Store(address, value) => self.leads_to(address, &[address.holds]) && self.has(value, address.holds),
            Op::Check(_, condition) | Op::Branch { condition, .. } => self.compares(condition),
            Op::Call { callee, ref arguments, ref results } => self.calls(callee, arguments, results),
            Op::Alloc { dest, ref words, ref shape, .. } => {
                self.is_a(dest.into(), &Term::Pointer(shape.clone())) && self.all_have(words, shape)
            }
            Op::NewArray { dest, length, ref shape, .. } => {
                self.is_a(dest.into(), &Term::Array(shape.clone())) && self.has(length, Type::INT)
            }
            Op::Lanes { ref results, ref kernel, ref operands } => self.runs(kernel, operands, results),
            Op::Input(dest) => self.has(dest.into(), Type::INT),
            Op::Output(value) | Op::Error(value) | Op::Switch { value, .. } => self.has(value, Type::INT),
            Op::Return(ref values) => self.all_have(values, &self.function.results),
            Op::Jump(_) | Op::Unreachable => true,
        }
    }

    fn computes(self, expr: Expr, result: Type) -> bool {
        match expr {
            Expr::Copy(source) => self.has(source, result),
            Expr::Binary(BinOp::Compare(comparison), left, right) => {
                result == Type::INT && self.compares(Condition { comparison, left, right })
            }
            Expr::Binary(_, left, right) => result == Type::INT && self.all_have(&[left, right], &[Type::INT; 2]),
            Expr::Select(condition, then, otherwise) => {
                self.compares(condition) && self.all_have(&[then, otherwise], &[result; 2])
            }
            Expr::Length(array) => result == Type::INT && self.function.kind(array) == Kind::Array,
            Expr::Load(address) => result == address.holds && self.leads_to(address, &[result]),
            Expr::Interior(address) => {
                let words: &[Type] = self.program.types.words(result).map_or(&[], |words| words);
                result.kind() == Kind::Pointer && self.leads_to(address, words)
            }
            Expr::Declared(_) | Expr::AddressOf(_) => false,
        }
    }

    /// A zero has every type of its kind.
    fn has(self, operand: Operand, wanted: Type) -> bool {
        match (operand, &self.program.types[wanted]) {
            (Operand::Var(var), _) => self.function.vars[var].holds == wanted,
            (Operand::Int(_), _) => wanted == Type::INT,
            (Operand::Null | Operand::Empty, _) => operand == wanted.kind().zero(),
            (Operand::Function(id), Term::Function { params, results }) => {
                let named: &Function = &self.program.functions[id];
                types_of(named, &named.params).eq(params.iter().copied()) && named.results == **results
            }
            (Operand::Function(_), _) => self.is_erased(wanted, Kind::Function),
        }
    }

    fn all_have(self, operands: &[Operand], wanted: &[Type]) -> bool {
        operands.len() == wanted.len() && operands.iter().zip(wanted).all(|(&operand, &each)| self.has(operand, each))
    }

    fn is_erased(self, of: Type, kind: Kind) -> bool {
        of == Type::erased(kind) && !self.program.types.is_exact()
    }

    fn is_a(self, operand: Operand, term: &Term) -> bool {
        match self.function.type_of(operand) {
            Some(own) => self.program.types[own] == *term || self.is_erased(own, term.kind()),
            None => operand == term.kind().zero(),
        }
    }

    /// Only integers have an order.
    fn compares(self, Condition { comparison, left, right }: Condition) -> bool {
        let is_equality: bool = matches!(comparison, Comparison::Eq | Comparison::Ne);
        let are_alike: bool = match self.function.type_of(left).or(self.function.type_of(right)) {
            Some(both) => self.all_have(&[left, right], &[both; 2]),
            None => (left == Operand::Empty) == (right == Operand::Empty),
        };
        are_alike && (is_equality || self.function.kind(left) == Kind::Int)
    }

    /// Whether the words from an address on have these types.
    fn leads_to(self, Address { base, index, stride, offset, .. }: Address, wanted: &[Type]) -> bool {
        let kind: Kind = if index.is_some() { Kind::Array } else { Kind::Pointer };
        let has_them = |reference: Type| match self.program.types.words(reference) {
            Some(words) => {
                (index.is_none() || words.len() == stride as usize)
                    && words.get(offset as usize..).is_some_and(|rest| rest.starts_with(wanted))
            }
            None => self.is_erased(reference, kind),
        };
        self.function.kind(base) == kind
            && index.is_none_or(|index| self.has(index, Type::INT))
            && self.function.type_of(base).is_none_or(has_them)
    }

    fn calls(self, callee: Operand, arguments: &[Operand], dests: &[Var]) -> bool {
        let takes = |params: &[Type], results: &[Type]| {
            self.all_have(arguments, params) && types_of(self.function, dests).eq(results.iter().copied())
        };
        match (callee, self.function.type_of(callee)) {
            (Operand::Function(id), _) => {
                let named: &Function = &self.program.functions[id];
                takes(&types_of(named, &named.params).collect::<Vec<Type>>(), &named.results)
            }
            (_, Some(own)) if let Term::Function { params, results } = &self.program.types[own] => {
                takes(params, results)
            }
            (_, Some(own)) => self.is_erased(own, Kind::Function),
            (_, None) => callee == Operand::Null,
        }
    }

    /// The streams are arrays of integers, and all else is an integer.
    fn runs(self, kernel: &Kernel, operands: &[Operand], results: &[Var]) -> bool {
        let is_stream = |position: usize| {
            kernel.body.values().any(|op| {
                matches!(*op, LaneOp::Load(Stream { position: own, .. }) | LaneOp::Store(Stream { position: own, .. }, _) if own == position)
            })
        };
        let integers = Term::Array([Type::INT].into());
        let fits = |(position, &operand): (usize, &Operand)| {
            if is_stream(position) { self.is_a(operand, &integers) } else { self.has(operand, Type::INT) }
        };
        operands.iter().enumerate().all(fits)
            && types_of(self.function, results).eq(kernel.reductions.iter().map(|_| Type::INT))
    }
}
