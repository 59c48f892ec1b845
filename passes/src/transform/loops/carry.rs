//! Keeps the element that one round stores in a variable for the next round, which would load it, as in
//! `a[i] = a[i - 1] + b[i]`. Waiting for a load from a recent store takes several cycles.
//!
//! Sound because each round makes that store, the load of the next round names the same element, and nothing else in the
//! loop writes to its region. The first round's element is loaded before the loop. If it does not exist, then that
//! round does not get to its load.

use crate::analysis::Subject;
use crate::analysis::cost::{self, Profile};
use crate::analysis::induction::{Atom, Counted, Induction, LoopFacts, Polynomial};
use crate::graph::Loop;
use crate::ir::{Address, Block, Expr, Function, Instruction, Location, Op, Operand, Span, Type, Var};
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Edits, Log, add_preheaders};
use std::cell::LazyCell;

struct Recurrence {
    header: Block,
    counter: Var,
    store: Location,
    loads: Vec<Location>,
    /// The index of those loads.
    index: Polynomial,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    let subject: Subject = context.subject(function, &cfg);
    let (induction, profile) = (LazyCell::new(|| Induction::new(subject)), LazyCell::new(|| Profile::new(subject)));
    let mut recurrences: Vec<Recurrence> = Vec::new();
    for of in cfg.loops.iter().filter(|of| of.is_innermost && !function.blocks[of.header].fallback) {
        for (store, loads) in rereading_stores(subject, of) {
            let pays = |_: &Recurrence| profile.pays(of.header, cost::latency(&function[loads[0]].op), loads.len());
            recurrences.extend(find(&induction, of, store, &loads).filter(pays));
        }
    }
    drop(induction);

    let (mut edits, mut entrances) = (Edits::default(), Vec::new());
    for Recurrence { header, counter, store, loads, index } in recurrences {
        let Instruction { op: Op::Store(address, value), span: stored_at } = function[store] else { continue };
        let span: Span = function[loads[0]].span;
        log.applied(span, || format!("`{}` is not loaded: the round before has just stored it", context.text(span)));
        let carried: Var = function.new_var(Type::INT, span);
        edits.insert_after(store, Op::copy(carried, value).at(stored_at));
        loads.into_iter().for_each(|at| edits.replace(at, Op::copy(function[at].op.defs()[0], carried)));
        entrances.push((header, counter, carried, address, index, span));
    }
    edits.apply(function);
    for (header, counter, carried, address, index, span) in entrances {
        let preheader: Block = preheaders[header];
        let next: Block = function.blocks[preheader].successors()[0];
        let next: Block = function.new_block(vec![Op::Jump(next).at(span)]);
        let mut emitter = Emitter::new(function, span);
        emitter.emit(Op::copy(carried, 0));
        let first: Operand =
            emitter.polynomial(&index, |atom| if let Atom::Entry(var) = atom { var } else { counter }.into());
        let load = Op::Assign(carried, Expr::Load(Address { index: Some(first), ..address }));
        load.precondition().into_iter().for_each(|requirement| emitter.require(requirement));
        emitter.emit(load);
        let start: Block = emitter.into_chain(next, next);
        function.blocks[preheader].terminator_mut().op = Op::Jump(start);
    }
}

/// Each store of an integer that is the loop's only write to its region, with the earlier loads from the same array.
fn rereading_stores(subject: Subject, of: &Loop) -> Vec<(Location, Vec<Location>)> {
    let with_loads = |(store, instruction): (Location, &Instruction)| {
        let Op::Store(address @ Address { index: Some(_), holds: Type::INT, .. }, _) = instruction.op else {
            return None;
        };
        let is_alike = |other: &Address| Address { index: address.index, ..*other } == address;
        let earlier = subject.instructions_of(of).take_while(|(at, _)| *at != store);
        let loads: Vec<Location> =
            earlier.filter(|(_, each)| each.op.access().is_some_and(is_alike)).map(|(at, _)| at).collect();
        let mut others = subject.instructions_of(of).filter(|(at, _)| *at != store);
        (!loads.is_empty() && !others.any(|(_, each)| subject.effects(&each.op).writes.overlaps(address.region)))
            .then_some((store, loads))
    };
    subject.instructions_of(of).filter_map(with_loads).collect()
}

fn find<'a>(induction: &Induction<'a>, of: &'a Loop, store: Location, loads: &[Location]) -> Option<Recurrence> {
    let (function, facts) = (induction.subject.function, LoopFacts::new(induction.subject, of));
    let Counted { counter, step, .. } = induction.counted(of, &facts)?;
    (facts.is_invariant(function[store].op.access()?.base) && induction.is_in_each_round(store.block, of))
        .then_some(())?;

    let (evolution, now) = (induction.evolution(of, &facts), Atom::Counter(of.header));
    let index_at = |at: Location| evolution.form(at, function[at].op.access()?.index?);
    let stored: Polynomial = index_at(store)?;
    let index: Polynomial = stored.substitute(now, &Polynomial::from(now).plus_constant(-step.int()?)?)?;
    let loads: Vec<Location> = loads.iter().copied().filter(|&at| index_at(at).as_ref() == Some(&index)).collect();
    (index != stored && !loads.is_empty()).then_some(Recurrence { header: of.header, counter, store, loads, index })
}
