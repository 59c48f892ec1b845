//! Normalisation (sections 2.3 and 11.2): a program that does the same with simpler statements.
//!
//! A part of an expression that has to be simple is computed into a temporary first. What stands to its
//! left is then saved in temporaries too, unless it can neither fail nor change meanwhile. So the
//! order of input, output and failures stays as it was.

mod expression;
mod statement;
#[cfg(test)]
mod tests;
mod traits;

use crate::front::syntax::ast::{Ast, Expr, ExprId, ExprKind, Function, FunctionId, Name};
use crate::front::typed::Typed;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use traits::Traits;

/// Which forms to bring about.
#[derive(Clone, Copy)]
pub struct Forms {
    pub calls: bool,
    pub pointers: bool,
    pub returns: bool,
    pub names: bool,
    pub arithmetic: bool,
}

/// A line of a body, with its depth.
type Line = (usize, String);

struct Normaliser<'a> {
    typed: &'a Typed,
    forms: Forms,
    /// The program's tree, and the new expressions.
    ast: Ast,
    traits: SecondaryMap<ExprId, Traits>,
    /// Every name of the program, and every new one.
    taken: FxHashSet<Name>,
    temporary_count: usize,

    // Of the function in hand.
    locals: Vec<Name>,
    lines: Vec<Line>,
    depth: usize,
}

pub fn normalize(typed: &Typed, forms: Forms) -> String {
    let ast: &Ast = &typed.ast;
    let used =
        ast.exprs.values().filter_map(|expr| if let ExprKind::Name(name) = &expr.kind { Some(name) } else { None });
    let declared = ast
        .functions
        .values()
        .flat_map(|function| function.locals.iter().chain([&function.name]))
        .map(|ident| &ident.name);
    let mut normaliser = Normaliser {
        typed,
        forms,
        ast: ast.clone(),
        traits: traits::of_all(typed, forms),
        taken: used.chain(declared).cloned().collect(),
        temporary_count: 0,
        locals: Vec::new(),
        lines: Vec::new(),
        depth: 0,
    };
    let unknown = ast
        .unknown_functions
        .iter()
        .filter_map(|&callee| if let ExprKind::Name(name) = &ast[callee].kind { Some(name) } else { None });
    let mut in_use: FxHashSet<Name> =
        ast.functions.values().map(|function| &function.name.name).chain(unknown).cloned().collect();
    ast.functions.keys().map(|id| normaliser.function(id, &mut in_use)).collect::<Vec<String>>().join("\n")
}

impl Normaliser<'_> {
    /// `in_use` has the names that have been declared so far.
    fn function(&mut self, id: FunctionId, in_use: &mut FxHashSet<Name>) -> String {
        let function: &Function = &self.typed.ast.functions[id];
        self.locals.clear();
        for local in &function.locals {
            let is_repeated: bool = self.forms.names && !in_use.insert(local.name.clone());
            let name: Name = if is_repeated {
                self.fresh_name(|number| format!("{}_{}", local.name, number + 1))
            } else {
                local.name.clone()
            };
            self.locals.push(name);
        }

        self.depth = 1;
        function.body.iter().for_each(|statement| self.statement(statement));
        let result: ExprId =
            if self.forms.returns { self.variable(function.result) } else { self.value(function.result) };
        self.line(format!("return {};", self.text(result)));

        let (params, variables) = self.locals.split_at(function.param_count);
        let mut text = format!(
            "{}({}){} {{\n",
            function.name.name,
            params.join(", "),
            if function.is_poly { " poly" } else { "" }
        );
        text.extend(variables.chunks(12).map(|names| format!("  var {};\n", names.join(", "))));
        text.extend(self.lines.drain(..).map(|(depth, line)| format!("{}{line}\n", "  ".repeat(depth))));
        text + "}\n"
    }

    fn fresh_name(&mut self, candidate: impl Fn(usize) -> String) -> Name {
        (1..)
            .map(|number| Name::from(candidate(number)))
            .find(|name| self.taken.insert(name.clone()))
            .expect("there is no end of names")
    }

    fn temporary(&mut self) -> ExprId {
        let known: usize = self.temporary_count;
        let name: Name = self.fresh_name(|number| format!("t{}", known + number));
        self.temporary_count += 1;
        self.locals.push(name.clone());
        self.add(ExprKind::Name(name))
    }

    fn add(&mut self, kind: ExprKind) -> ExprId {
        self.ast.exprs.push(Expr { kind, span: Default::default() })
    }

    fn text(&self, expr: ExprId) -> String {
        self.ast.show_whole(expr)
    }

    fn line(&mut self, text: String) {
        self.lines.push((self.depth, text));
    }

    fn assign(&mut self, place: ExprId, value: ExprId) {
        self.line(format!("{} = {};", self.text(place), self.text(value)));
    }

    /// `head {`, the lines that `body` writes, and `}`. A head that starts with `else` continues the block before.
    fn block(&mut self, head: String, body: impl FnOnce(&mut Self)) {
        let closer: Option<Line> = self.lines.pop_if(|_| head.starts_with("else"));
        self.line(format!("{}{head} {{", if closer.is_some() { "} " } else { "" }));
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line("}".into());
    }
}
