//! Copies a function for its constant arguments: for a function, which the copy then calls directly, or for integers
//! that make it much faster.
//!
//! Sound because the copy is the same code with each such parameter starting at its only value. A recursive call
//! that passes the same constants finds the same copy.

use super::inline;
use super::trial::{Bindings, Costs, constants, survey, with_constants};
use crate::analysis::cost;
use crate::graph::CallGraph;
use crate::ir::{FuncId, Function, Instruction, Location, Names, Op, Operand, Program, Restraint, Summary};
use crate::transform::Log;
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

const LARGEST_FUNCTION: usize = 800;
/// The copies may add this many instructions, and as many as the program has.
const ALLOWANCE: usize = 2000;
/// One function is tried with so many sets of integers.
const MOST_TRIALS: usize = 4;
/// The share of a function's time that integers have to save.
const LEAST_SAVING: f32 = 0.15;

struct Specialiser<'a> {
    program: &'a mut Program,
    names: Names,
    allowance: usize,
    /// What has been decided for a function and some constants.
    copies: FxHashMap<(FuncId, Bindings), Option<FuncId>>,
    trials: SecondaryMap<FuncId, usize>,
    calls: OnceCell<SecondaryMap<FuncId, f32>>,
}

pub fn run(program: &mut Program, log: &mut Log) {
    let (names, allowance) = (Names::new(program), program.size() + ALLOWANCE);
    let mut specialiser = Specialiser {
        program,
        names,
        allowance,
        copies: FxHashMap::default(),
        trials: SecondaryMap::new(),
        calls: OnceCell::new(),
    };
    let mut next: usize = 0;
    // The list grows, since a copy may itself pass its constants on.
    while let Some(caller) = Some(FuncId::new(next)).filter(|&id| specialiser.program.functions.is_valid(id)) {
        next += 1;
        for (at, callee, all) in calls_with_constants(&specialiser.program.functions[caller]) {
            // A recursion may keep only some of the constants, as `search(at + 1, depth)` keeps only `depth`.
            let steady: Bindings = all.iter().copied().filter(|&each| specialiser.is_passed_on(callee, each)).collect();
            let functions: Bindings = all.iter().copied().filter(|each| each.1.function().is_some()).collect();
            let mut choices = [all, steady, functions].into_iter().filter(|bindings| !bindings.is_empty());
            if let Some((copy, bindings)) = choices.find_map(|each| Some((specialiser.copy(callee, &each)?, each))) {
                specialiser.redirect(caller, at, copy, &bindings, log);
            }
        }
    }
}

fn calls_with_constants(function: &Function) -> Vec<(Location, FuncId, Bindings)> {
    let candidate = |(at, instruction): (Location, &Instruction)| {
        let Op::Call { callee: Operand::Function(id), ref arguments, .. } = instruction.op else { return None };
        Some((at, id, constants(arguments))).filter(|candidate| !candidate.2.is_empty())
    };
    function.instructions().filter_map(candidate).collect()
}

/// The arguments of each call that a function, or a copy of it, makes of that function.
fn recursive_calls(function: &Function, id: FuncId) -> impl Iterator<Item = &[Operand]> {
    function.ops().filter_map(move |op| match op {
        Op::Call { callee, arguments, .. } if callee.function() == Some(id) => Some(&arguments[..]),
        _ => None,
    })
}

impl Specialiser<'_> {
    /// Whether some recursive call passes a parameter on, or passes this constant for it.
    fn is_passed_on(&self, id: FuncId, (position, value): (usize, Operand)) -> bool {
        let function: &Function = &self.program.functions[id];
        recursive_calls(function, id)
            .any(|arguments| [value, function.params[position].into()].contains(&arguments[position]))
    }

    /// The copy of a function for some constants, if it is worth having.
    fn copy(&mut self, original: FuncId, bindings: &Bindings) -> Option<FuncId> {
        let key: (FuncId, Bindings) = (original, bindings.clone());
        if let Some(&known) = self.copies.get(&key) {
            return known;
        }
        let copy: Option<FuncId> = self.try_out(original, bindings).map(|mut copy| {
            bindings.iter().rev().for_each(|&(position, _)| _ = copy.params.remove(position));
            let id: FuncId = self.program.functions.push(copy);
            self.program.summaries[id] = Summary { params: Vec::new(), ..self.program.summaries[original].clone() };
            id
        });
        self.copies.insert(key, copy);
        copy
    }

    fn try_out(&mut self, id: FuncId, bindings: &Bindings) -> Option<Function> {
        let (program, function): (&Program, &Function) = (self.program, &self.program.functions[id]);
        let has_integers: bool = bindings.iter().any(|each| each.1.int().is_some());
        let is_inlined_anyway = || {
            function.calls_of(id).is_empty() && cost::size(function.instructions().map(|each| each.1)) <= inline::SMALL
        };
        if has_integers && (function.lineage.restraint == Restraint::Untouched || is_inlined_anyway()) {
            return None;
        }
        self.trials[id] += usize::from(has_integers);
        if function.size() > LARGEST_FUNCTION.min(self.allowance) || (has_integers && self.trials[id] > MOST_TRIALS) {
            return None;
        }
        let copy: Function = with_constants(program, &self.names, id, bindings);
        if has_integers {
            // A recursion that goes on with other integers would need a copy for each.
            let stays = |arguments: &[Operand]| bindings.iter().all(|&(position, value)| arguments[position] == value);
            recursive_calls(&copy, id).all(stays).then_some(())?;
            let [before, after] = [function, &copy].map(|each| Costs::new(program, id, each));
            let saved: f32 = Some(before.time - after.time).filter(|&saved| saved >= LEAST_SAVING * before.time)?;
            let calls = self.calls.get_or_init(|| survey(program, &CallGraph::direct(program)).1);
            calls.get(id).is_none_or(|calls| cost::pays(saved * calls, after.size)).then_some(())?;
        }
        self.allowance = self.allowance.saturating_sub(copy.size());
        Some(copy)
    }

    fn redirect(&mut self, caller: FuncId, at: Location, copy: FuncId, bindings: &Bindings, log: &mut Log) {
        let functions = &mut self.program.functions;
        log.applied(functions[caller][at].span, || {
            let describe = |&(_, value): &(usize, Operand)| {
                value
                    .function()
                    .map_or_else(|| value.int().unwrap_or_default().to_string(), |id| self.names.of(id).into())
            };
            let values: Vec<String> = bindings.iter().map(describe).collect();
            format!("`{}` specialised for the argument `{}`", functions[copy].name, values.join("`, `"))
        });
        if let Op::Call { callee, arguments, .. } = &mut functions[caller][at].op {
            *callee = Operand::Function(copy);
            bindings.iter().rev().for_each(|&(position, _)| _ = arguments.remove(position));
        }
    }
}
