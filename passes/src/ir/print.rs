//! The IR as text.

use super::{
    Address, Condition, Expr, FuncId, Function, Location, Op, Operand, Origin, Packing, Program, Span, Storage, Var,
    Width,
};
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::Arc;

/// A distinct name for each function: instances and specialised copies are `f`, `f.2`, `f.3`.
pub struct Names(PrimaryMap<FuncId, Arc<str>>);

impl Names {
    pub fn new(program: &Program) -> Self {
        let mut seen: FxHashMap<&str, usize> = FxHashMap::default();
        let names = program.functions.values().map(|function| {
            match *seen.entry(&function.name).and_modify(|count| *count += 1).or_insert(1) {
                1 => function.name.clone(),
                count => format!("{}.{count}", function.name).into(),
            }
        });
        Self(names.collect())
    }

    pub fn of(&self, function: FuncId) -> &str {
        &self.0[function]
    }
}

/// One line of a listing, with the source that it came from.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Line {
    pub text: String,
    pub span: Option<Span>,
}

struct Printer<'a> {
    function: &'a Function,
    names: &'a Names,
    /// Inlining repeats names. Only the first variable with a name goes without its number.
    owners: FxHashMap<&'a str, Var>,
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<String>>().join(", ")
}

fn suffix(width: Width) -> String {
    if width == Width::Word { String::new() } else { format!(":i{}", 8 * width.bytes()) }
}

impl<'a> Printer<'a> {
    fn new(function: &'a Function, names: &'a Names) -> Self {
        let owners = function.vars.iter().rev().filter_map(|(var, variable)| Some((variable.name()?, var)));
        Self { function, names, owners: owners.collect() }
    }

    fn var(&self, var: Var) -> String {
        match &self.function.vars[var].origin {
            Origin::Named(name) if self.owners[&**name] == var => name.to_string(),
            Origin::Named(name) => format!("{name}{var}"),
            _ => var.to_string(),
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Var(var) => self.var(var),
            Operand::Int(value) => value.to_string(),
            Operand::Null => "null".into(),
            Operand::Empty => "[]".into(),
            Operand::Function(function) => format!("@{}", self.names.of(function)),
        }
    }

    fn operands(&self, operands: &[Operand]) -> String {
        list(operands.iter().map(|&operand| self.operand(operand)))
    }

    fn condition(&self, condition: Condition) -> String {
        self.expr(condition.value())
    }

    fn address(&self, address: Address) -> String {
        let base: String = self.operand(address.base);
        match (address.index, address.stride) {
            (None, _) => format!("{base}->{}{}", address.offset, suffix(address.width())),
            (Some(index), 1) => format!("{base}[{}]{}", self.operand(index), suffix(address.width())),
            (Some(index), _) => {
                format!("{base}[{}].{}{}", self.operand(index), address.offset, suffix(address.width()))
            }
        }
    }

    fn expr(&self, expr: Expr) -> String {
        match expr {
            Expr::Copy(source) => self.operand(source),
            Expr::Binary(operator, left, right) => {
                format!("{} {} {}", self.operand(left), operator.symbol(), self.operand(right))
            }
            Expr::Select(condition, then, otherwise) => {
                format!("{} ? {} : {}", self.condition(condition), self.operand(then), self.operand(otherwise))
            }
            Expr::Length(array) => format!("#{}", self.operand(array)),
            Expr::Load(address) => format!("load {} in {}", self.address(address), address.region),
            Expr::Interior(address) => format!("&{}", self.address(address)),
            Expr::Declared(zero) => format!("declared {}", self.operand(zero)),
            Expr::AddressOf(var) => format!("&{}", self.var(var)),
        }
    }

    fn op(&self, op: &Op) -> String {
        let place = |storage: &Storage| match storage {
            Storage::Heap => String::new(),
            Storage::Stack => " on stack".into(),
            Storage::Table(table) => format!(" constant {table}"),
        };
        let size =
            |packing: &Packing| packing.of(0).map(|first| format!(" in {} bytes", first.stride)).unwrap_or_default();
        let action: String = match op {
            Op::Assign(_, expr) => self.expr(*expr),
            Op::Store(address, value) => {
                format!("store {} in {} = {}", self.address(*address), address.region, self.operand(*value))
            }
            Op::Check(check, condition) => format!("check {} {}", check.name(), self.condition(*condition)),
            Op::Call { callee, arguments, .. } => {
                format!("call {}({})", self.operand(*callee), self.operands(arguments))
            }
            Op::Alloc { words, packing, storage, .. } => {
                format!("alloc ({}){}{}", self.operands(words), size(packing), place(storage))
            }
            Op::NewArray { length, shape, packing, storage, .. } => {
                format!("array {} x {}{}{}", self.operand(*length), shape.len(), size(packing), place(storage))
            }
            Op::Lanes { kernel, operands, .. } => format!(
                "vector loop of {} operations on {} lanes ({})",
                kernel.operations(),
                kernel.lanes(),
                self.operands(operands)
            ),
            Op::Input(_) => "input".into(),
            Op::Output(value) => format!("output {}", self.operand(*value)),
            Op::Jump(target) => format!("jump {target}"),
            Op::Branch { condition, then, otherwise } => {
                format!("if {} then {then} else {otherwise}", self.condition(*condition))
            }
            Op::Switch { value, cases, otherwise } => {
                let cases: String = list(cases.iter().map(|(case, target)| format!("{case}: {target}")));
                format!("switch {} ({cases}) else {otherwise}", self.operand(*value))
            }
            Op::Return(values) => format!("return {}", self.operands(values)),
            Op::Error(code) => format!("error {}", self.operand(*code)),
            Op::Unreachable => "unreachable".into(),
        };
        match op.defs() {
            [] => action,
            defs => format!("{} = {action}", list(defs.iter().map(|&var| self.var(var)))),
        }
    }
}

impl Program {
    /// One instruction, as a listing has it.
    pub fn instruction_text(&self, id: FuncId, at: Location, names: &Names) -> String {
        Printer::new(&self.functions[id], names).op(&self.functions[id][at].op)
    }

    /// The listing of one function.
    pub fn listing(&self, id: FuncId, names: &Names) -> Vec<Line> {
        let function: &Function = &self.functions[id];
        let printer = Printer::new(function, names);
        let params: String = list(function.params.iter().map(|&param| printer.var(param)));
        let mut lines: Vec<Line> =
            vec![Line { text: format!("function {}({params})", names.of(id)), span: Some(function.span) }];
        for (block, data) in &function.blocks {
            lines
                .push(Line { text: format!("{block}:{}", if data.fallback { " (fallback)" } else { "" }), span: None });
            let line = |instruction: &super::Instruction| Line {
                text: format!("    {}", printer.op(&instruction.op)),
                span: Some(instruction.span),
            };
            lines.extend(data.instructions.iter().map(line));
        }
        lines
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Names::new(self);
        for (position, id) in self.functions.keys().enumerate() {
            f.write_str(if position == 0 { "" } else { "\n" })?;
            self.listing(id, &names).iter().try_for_each(|line| writeln!(f, "{}", line.text))?;
        }
        self.tables.iter().try_for_each(|(table, elements)| writeln!(f, "{table} = {elements:?}"))
    }
}
