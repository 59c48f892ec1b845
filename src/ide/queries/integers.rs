//! The ranges and relations of some variables at one place, for a hover.
//!
//! They come from the account of the whole program, so they take in what callers pass and what the heap holds.
//! That account needs a prepared program, in which the place is found again by a marker.

use crate::front::Study;
use crate::front::source::Span;
use crate::ide::warnings::is_too_deep;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::account::LARGEST_PROGRAM;
use tipc_passes::analysis::ranges::{Facts, Focus, Ranges};
use tipc_passes::ir::{FuncId, Function, Kind, Location, Op, Operand, Program, Var};
use tipc_passes::lattice::Interval;
use tipc_passes::pipeline::{Pipeline, Step};
use tipc_passes::solver::Solution;
use tipc_passes::transform::memory::contents::with_account;
use tipc_passes::transform::{Log, prepare};

/// The span of the markers, which no text has.
const MARKED: u32 = u32::MAX;

pub struct Known {
    pub range: Interval,
    /// Such as `k <= i`.
    pub relations: Vec<String>,
}

/// What is known of each variable just before an instruction. None if no run gets there.
pub fn at(study: &Study, subject: Subject, at: Location, vars: &[Var]) -> Option<Vec<Known>> {
    let focus = Focus::on(subject, vars.to_vec(), vars.iter().copied().collect());
    let solution: Solution<Ranges> = Ranges::new(subject, focus).solve();
    let mut own: Option<Vec<Known>> = None;
    solution.replay_block(at.block, |here, _, facts| {
        if here == at {
            own = Some(vars.iter().map(|&var| known(&solution.analysis, facts, var)).collect());
        }
    });

    // The function by itself knows more of a variable whose address is taken.
    let (own, mut wider) = (own?, in_whole_program(study, subject.id, at, vars).unwrap_or_default().into_iter());
    let combine = |own: Known| match wider.next() {
        Some(Known { range, relations }) => Known {
            range: range.meet(own.range).unwrap_or(own.range),
            relations: if relations.is_empty() { own.relations } else { relations },
        },
        None => own,
    };
    Some(own.into_iter().map(combine).collect())
}

fn known(ranges: &Ranges, facts: &Facts, var: Var) -> Known {
    let function: &Function = ranges.subject().function;
    let name = |var: Var| {
        let sign: &str = if function.vars[var].kind() == Kind::Array { "#" } else { "" };
        format!("{sign}{}", function.vars[var].name().unwrap_or_default())
    };
    let relations = facts.constraints(|var| function.vars[var].name().is_some()).into_iter();
    let relations = relations.filter(|relation| {
        relation.form.coefficient(var) != 0 && relation.form.terms().len() > 1 && !relation.is_far_fetched()
    });
    Known { range: ranges.range(facts, var.into()), relations: relations.map(|relation| relation.show(name)).collect() }
}

fn in_whole_program(study: &Study, id: FuncId, at: Location, vars: &[Var]) -> Option<Vec<Known>> {
    if study.program.size() > LARGEST_PROGRAM || study.subjects.values().any(|each| is_too_deep(each.cfg)) {
        return None;
    }
    // The program with exact types has the same code, but a `poly` function may have several instances in it.
    let mut program: Program = study.checked.program();
    let instances =
        program.functions.keys().filter(|&other| program.functions[other].span == study.program.functions[id].span);
    let [id] = instances.collect::<Vec<FuncId>>()[..] else { return None };
    let markers = vars.iter().map(|&var| Op::Output(var.into()).at(Span::new(MARKED, MARKED)));
    program.functions[id].blocks[at.block].instructions.splice(at.index..at.index, markers);
    prepare(&mut program);
    Pipeline { steps: Step::named("alias")?, ..Pipeline::default() }.run(&mut program, |_, _| {});

    let function: &Function = &program.functions[id];
    let marked = |at: Location| match function[at].op {
        Op::Output(Operand::Var(var)) if function[at].span.start == MARKED => Some(var),
        _ => None,
    };
    let asked: Vec<(FuncId, Var)> = function.instructions().filter_map(|(at, _)| Some((id, marked(at)?))).collect();
    with_account(&program, &asked, &mut Log::new("contents", false), |account, _| {
        let (solution, mut found) = (account.solutions.get(&id)?, Vec::new());
        solution
            .replay(|at, _, facts| found.extend(marked(at).map(|var| known(&solution.analysis.ranges, facts, var))));
        Some(found)
    })?
}
