//! A program as lowered, with what all analyses of it share: for its warnings, and for showing them.

use crate::front::Checked;
use crate::front::lower::FunctionMap;
use crate::front::source::{Source, Span};
use crate::front::syntax::ast;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use std::sync::Arc;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::pointers::{Aliases, Cell, Constraints, PointsTo, Site, andersen};
use tipc_passes::graph::{CallGraph, Cfg};
use tipc_passes::ir::{FuncId, Function, Location, Program};

pub struct Study<'a> {
    pub checked: &'a Checked,
    pub program: &'a Program,
    pub source: &'a Source,
    pub subjects: &'a PrimaryMap<FuncId, Subject<'a>>,
    pub andersen: &'a PointsTo<'a>,
    pub calls: &'a CallGraph,
}

impl<'a> Study<'a> {
    /// Runs `work` on the study of a program.
    pub fn with<T>(checked: &Checked, work: impl FnOnce(&Study) -> T) -> T {
        Self::within_budget(checked, usize::MAX, work).expect("the budget is endless")
    }

    /// Gives up if the pointer analysis, which all others rely on, takes more steps than `budget`.
    pub fn within_budget<T>(checked: &Checked, budget: usize, work: impl FnOnce(&Study) -> T) -> Option<T> {
        let program: &Program = &checked.lowered.program;
        let constraints =
            if checked.typed.is_ill_typed { Constraints::untyped(program) } else { Constraints::new(program) };
        let andersen: PointsTo = andersen(&constraints, budget)?;
        let calls: CallGraph = andersen.call_graph();
        let is_called: SecondaryMap<FuncId, bool> = calls.reachable_from(program.main);
        let cfgs: PrimaryMap<FuncId, Arc<Cfg>> = program.functions.values().map(Cfg::new).collect();
        let aliases: PrimaryMap<FuncId, Aliases> =
            program.functions.keys().map(|id| Aliases::new(&andersen, &calls, id, is_called[id])).collect();
        let subjects: PrimaryMap<FuncId, Subject> = program
            .functions
            .iter()
            .map(|(id, function)| Subject {
                id,
                function,
                cfg: &cfgs[id],
                summaries: &program.summaries,
                aliases: &aliases[id],
            })
            .collect();
        Some(work(&Study {
            checked,
            program,
            source: &checked.typed.source,
            subjects: &subjects,
            andersen: &andersen,
            calls: &calls,
        }))
    }

    pub fn map(&self, id: FuncId) -> &'a FunctionMap {
        &self.checked.lowered.maps[id]
    }

    /// The functions in source order. A `poly` function is there once for each layout.
    pub fn functions(&self) -> Vec<FuncId> {
        let mut ids: Vec<FuncId> = self.program.functions.keys().collect();
        ids.sort_by_key(|&id| self.program.functions[id].span);
        ids
    }

    /// The functions that a call may call. None are named if some may lie outside the file.
    pub fn targets(&self, caller: FuncId, at: Location) -> Vec<FuncId> {
        let function: &Function = &self.program.functions[caller];
        if self.program.main.is_none() {
            return Vec::from_iter(function[at].op.direct_callee());
        }
        self.andersen.callees(caller, at)
    }

    /// The source text of a span, on one line.
    pub fn text(&self, span: Span) -> String {
        self.source.slice(span).lines().map(str::trim).collect::<Vec<&str>>().join(" ")
    }

    /// `function.variable`, or `alloc@LINE:COLUMN`.
    pub fn cell_name(&self, program: &Program, cell: &Cell) -> String {
        let function: &Function = &program.functions[cell.function];
        match cell.site {
            Site::Variable(var) => format!("{}.{}", function.name, function.vars[var].root_name().unwrap_or_default()),
            Site::Heap(at) => format!("alloc@{}", self.source.position(function[at].span)),
        }
    }

    pub fn ast(&self) -> &'a ast::Ast {
        &self.checked.typed.ast
    }

    pub fn syntax(&self, id: FuncId) -> &'a ast::Function {
        &self.checked.typed.ast.functions[self.map(id).source]
    }
}
