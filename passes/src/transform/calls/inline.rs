//! Inlining: replaces a call by a copy of the callee. Callees go first, so a chain of small functions dissolves, and
//! each call is judged by what its callee would become with the arguments of that call.
//!
//! Sound because the copy has variables of its own, sets them all before it reads them, and keeps
//! the positions of its checks.

use super::trial::{Bindings, Costs, constants, survey, with_constants};
use crate::analysis::cost::{self, Profile};
use crate::graph::{CallGraph, Cfg};
use crate::ir::{FuncId, Function, Kind, Location, Names, Op, Program, Restraint, Type};
use crate::transform::Log;
use crate::transform::tools::splice::inline_call;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

/// A callee of this [size](cost::size) is no more work to compile in place than by itself.
pub(super) const SMALL: usize = 16;
/// A callee that returns a new array is inlined up to this size, so that `alias` tells its callers' arrays apart.
const CONSTRUCTOR: usize = 32;
/// At its only call, a callee of this size is inlined even if the call costs next to nothing.
const MODEST: usize = 80;
/// The share of a callee's time that inlining has to save.
const LEAST_SAVING: f32 = 0.03;
/// The share of its time that a callee without long loops saves by becoming part of a loop, whose passes then see it.
const SAVING_IN_A_LOOP: f32 = 0.25;
/// The share that a callee saves when its arrays are no longer confused with those of its other calls. It may have so many.
const SAVING_BY_ARRAYS: f32 = 0.1;
const MOST_KERNELS: usize = 3;
/// The most instructions of a callee that is copied, and of a caller. The back end is slow on large functions.
const LARGEST_COPY: usize = 400;
const LARGEST_CALLER: usize = 2000;
/// All of inlining may add this many instructions, and half as many as the program has.
const ALLOWANCE: usize = 3000;
/// One callee is tried with so many sets of constants.
const MOST_TRIALS: usize = 8;

struct Judge {
    names: Names,
    mentions: SecondaryMap<FuncId, usize>,
    costs: FxHashMap<(FuncId, Bindings), Costs>,
    trials: SecondaryMap<FuncId, usize>,
    allowance: usize,
}

struct Site {
    at: Location,
    callee: FuncId,
    /// How often the call is made in a run of the program.
    heat: f32,
    is_in_loop: bool,
    /// Whether the callee may call the caller again.
    is_mutual: bool,
}

pub fn run(program: &mut Program, log: &mut Log) {
    let graph = CallGraph::direct(program);
    if program.functions.keys().all(|id| graph.callees(id).iter().all(|callee| graph.callees(*callee).contains(callee)))
    {
        return;
    }
    let (profiles, calls) = survey(program, &graph);
    let mut judge = Judge::new(program);
    for caller in graph.bottom_up() {
        let sites: Vec<Site> = sites(program, &graph, caller, &profiles[caller], calls[caller]);
        if program.functions[caller].lineage.restraint != Restraint::None && !sites.is_empty() {
            log.restrained(&program.functions[caller]);
            continue;
        }
        let mut room: usize = LARGEST_CALLER.saturating_sub(program.functions[caller].size());
        let choose = |site: Site| Some((site.at, site.callee, judge.reason(program, caller, &site, &mut room)?));
        let mut chosen: Vec<(Location, FuncId, &str)> = sites.into_iter().filter_map(choose).collect();

        // From the back, so that splitting a block moves no call that is still to come.
        chosen.sort_unstable();
        for (at, callee, reason) in chosen.into_iter().rev() {
            let body: Function = std::mem::take(&mut program.functions[callee]);
            log.applied(program.functions[caller][at].span, || format!("`{}` inlined: {reason}", body.name));
            inline_call(&mut program.functions[caller], at, &body);
            judge.note_inlined(callee, &body);
            program.functions[callee] = body;
        }
    }
}

/// The calls of functions that do not call themselves, the most frequent first. Inlining those of a group that
/// call each other leaves fewer functions in the group.
fn sites(program: &Program, graph: &CallGraph, caller: FuncId, profile: &Profile, calls: f32) -> Vec<Site> {
    let function: &Function = &program.functions[caller];
    let cfg = Cfg::new(function);
    let mut may_inline: FxHashMap<FuncId, bool> = FxHashMap::default();
    let mut sites: Vec<Site> = Vec::new();
    for (at, instruction) in function.instructions() {
        let Some(callee) = instruction.op.direct_callee() else { continue };
        let body: &Function = &program.functions[callee];
        if *may_inline
            .entry(callee)
            .or_insert_with(|| body.size() <= LARGEST_CALLER && body.calls_of(callee).is_empty())
        {
            let is_mutual: bool = graph.are_in_one_group(caller, callee);
            sites.push(Site {
                at,
                callee,
                is_mutual,
                heat: calls * profile.frequency(at.block),
                is_in_loop: cfg.depth(at.block) > 0,
            });
        }
    }
    sites.sort_by(|one, other| other.heat.total_cmp(&one.heat));
    sites
}

fn makes_an_array(function: &Function) -> bool {
    function.results.iter().any(|result| result.kind() == Kind::Array)
        && function.ops().any(|op| matches!(op, Op::NewArray { .. }))
}

/// Whether a function stores to arrays, and is given two of one type.
fn mixes_arrays(function: &Function) -> bool {
    let types = function.params.iter().map(|&param| function.vars[param].holds);
    let arrays: Vec<Type> = types.filter(|holds| holds.kind() == Kind::Array).collect();
    (1..arrays.len()).any(|count| arrays[..count].contains(&arrays[count]))
        && function.ops().any(|op| matches!(op, Op::Store(..)))
}

impl Judge {
    fn new(program: &Program) -> Self {
        let mut mentions: SecondaryMap<FuncId, usize> = SecondaryMap::new();
        program
            .functions
            .values()
            .flat_map(Function::named_functions)
            .chain(program.main)
            .for_each(|id| mentions[id] += 1);
        let allowance: usize = ALLOWANCE + program.size() / 2;
        Self {
            names: Names::new(program),
            mentions,
            costs: FxHashMap::default(),
            trials: SecondaryMap::new(),
            allowance,
        }
    }

    /// What a callee mentions is now mentioned once more, unless the callee itself is gone.
    fn note_inlined(&mut self, callee: FuncId, body: &Function) {
        self.mentions[callee] -= 1;
        if self.mentions[callee] > 0 {
            body.named_functions().into_iter().for_each(|id| self.mentions[id] += 1);
        }
    }

    fn costs(&mut self, program: &Program, id: FuncId, mut bindings: Bindings) -> Costs {
        if self.trials[id] >= MOST_TRIALS && !self.costs.contains_key(&(id, bindings.clone())) {
            bindings.clear();
        }
        *self.costs.entry((id, bindings)).or_insert_with_key(|(_, bindings)| {
            let function: &Function = &program.functions[id];
            self.trials[id] += 1;
            // What has just been inlined into the callee may have constants of its own to fold.
            match bindings.is_empty() && function.inlined_calls.is_empty() {
                true => Costs::new(program, id, function),
                false => Costs::new(program, id, &with_constants(program, &self.names, id, bindings)),
            }
        })
    }

    /// Why a call is to be inlined, if it is. It then takes its share of the caller's room and of the allowance.
    fn reason(&mut self, program: &Program, caller: FuncId, site: &Site, room: &mut usize) -> Option<&'static str> {
        let body: &Function = &program.functions[site.callee];
        let (length, is_only_call): (usize, bool) = (body.size(), self.mentions[site.callee] == 1);
        let added: usize = if is_only_call { 0 } else { length };
        (length <= *room && added <= self.allowance.min(LARGEST_COPY)).then_some(())?;

        let written_size: usize = cost::size(body.blocks.values().flat_map(|block| &block.instructions));
        let reason: &str = match () {
            () if is_only_call && written_size <= MODEST => "this is its only call",
            () if written_size <= SMALL => "it is small",
            () if written_size <= CONSTRUCTOR && !site.is_mutual && makes_an_array(body) => {
                "it makes an array, which can then be told apart from those of its other calls"
            }
            // Copies of functions that call each other would only multiply the calls.
            () if site.is_mutual && !is_only_call => return None,
            () => self.gain(program, &program.functions[caller][site.at].op, site, is_only_call)?,
        };
        (*room, self.allowance) = (*room - length, self.allowance - added);
        Some(reason)
    }

    /// The reason to inline a callee that is not small as it stands, if there is one.
    fn gain(&mut self, program: &Program, call: &Op, site: &Site, is_only_call: bool) -> Option<&'static str> {
        let Op::Call { arguments, .. } = call else { return None };
        let general: Costs = self.costs(program, site.callee, Bindings::new());
        let here: Costs = self.costs(program, site.callee, constants(arguments));
        let by_loop: f32 = if site.is_in_loop && !here.has_long_loop { SAVING_IN_A_LOOP * here.time } else { 0.0 };
        let is_kernel: bool =
            self.mentions[site.callee] <= MOST_KERNELS && mixes_arrays(&program.functions[site.callee]);
        let by_arrays: f32 = if is_kernel && here.size <= MODEST { SAVING_BY_ARRAYS * here.time } else { 0.0 };
        let saved: f32 = cost::cycles(call) + (general.time - here.time).max(0.0) + by_loop + by_arrays;
        match () {
            () if here.size <= SMALL => Some("it is small with these arguments"),
            () if saved < LEAST_SAVING * here.time => None,
            () if is_only_call => Some("this is its only call"),
            () => cost::pays(saved * site.heat, here.size).then_some("the call is repeated"),
        }
    }
}
