//! Strength reduction: an index such as `(y + 1) * w + x - 1` or `k * n + j` takes one addition in each round.
//!
//! What does not depend on the counter is computed before the loop. A multiple of the counter by a
//! variable becomes a variable of its own, which each round moves on. A constant is added last, so that
//! neighbouring indices share the rest. Sound because wrapping `+` and `*` obey the laws of a ring.

use crate::analysis::Subject;
use crate::analysis::induction::{Atom, Counted, Evolution, Induction, LoopFacts, Polynomial};
use crate::graph::Loop;
use crate::ir::{BinOp, Block, Expr, Function, Instruction, Location, Op, Operand, Span, Type, Var};
use crate::lattice::Set;
use crate::transform::tools::emit::Emitter;
use crate::transform::{Context, Edits, Log, add_preheaders};
use std::collections::BTreeMap;

const LARGEST_LOOP: usize = 300;
/// For each loop. More would not find registers.
const MOST_VARIABLES: usize = 6;

/// An assignment of `slope * counter + base + constant`, with the counter as the round began.
struct Index {
    at: Location,
    slope: Polynomial,
    base: Polynomial,
    constant: i64,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (cfg, preheaders) = add_preheaders(function);
    let is_candidate = |each: &&Loop| {
        each.is_innermost && !function.blocks[each.header].fallback && cfg.latches(each.header).count() == 1
    };
    let loops: Vec<&Loop> = cfg.loops.iter().filter(is_candidate).collect();
    if loops.is_empty() {
        return;
    }
    let induction = Induction::new(context.subject(function, &cfg));
    let plans: Vec<(Block, Counted, Vec<Index>)> =
        loops.into_iter().filter_map(|each| plan(&induction, each)).collect();
    let mut edits = Edits::default();
    for (header, counted, indices) in plans {
        let ends: [Block; 2] = [preheaders[header], cfg.latches(header).next().expect("a loop has a latch")];
        reduce(function, ends, counted, indices, &mut edits, |span| {
            log.applied(span, || format!("`{}` takes one addition in each round", context.text(span)))
        });
    }
    edits.apply(function);
}

fn plan<'a>(induction: &Induction<'a>, of: &'a Loop) -> Option<(Block, Counted, Vec<Index>)> {
    let facts = LoopFacts::new(induction.subject, of);
    let counted: Counted = induction.counted(of, &facts).filter(|_| facts.size <= LARGEST_LOOP)?;
    let evolution: Evolution = induction.evolution(of, &facts);
    let linear = |at: Location| {
        without_offsets(induction.subject, of, &facts, evolution.result(at)?).linear_in(Atom::Counter(of.header))
    };
    let instructions = || induction.subject.instructions_of(of);
    let final_uses: Set<Var> =
        instructions().filter(|(at, _)| linear(*at).is_none()).flat_map(|(_, each)| each.op.uses()).collect();

    let index = |(at, instruction): (Location, &Instruction)| {
        let Op::Assign(dest, Expr::Binary(operator, left, right)) = instruction.op else { return None };
        let (slope, rest): (Polynomial, Polynomial) =
            linear(at).filter(|_| final_uses.contains(dest) && induction.is_private(dest, of, &facts))?;
        let is_plain = |operand: Operand| {
            facts.is_invariant(operand) || operand.var().is_some_and(|var| !induction.is_private(var, of, &facts))
        };
        let takes_one_addition: bool =
            operator != BinOp::Mul && is_plain(left) && is_plain(right) && rest.split_constant().1 == 0;
        let (base, mut constant): (Polynomial, i64) = rest.split_constant();
        match slope.as_constant() {
            _ if takes_one_addition => return None,
            // The counter itself serves, which may have moved on already.
            Some(1) if base.as_constant().is_none() => {
                constant -=
                    evolution.form(at, counted.counter.into())?.linear_in(Atom::Counter(of.header))?.1.as_constant()?
            }
            Some(_) => return None,
            None => {}
        }
        Some(Index { at, slope, base, constant })
    };
    Some((of.header, counted, instructions().filter_map(index).collect()))
}

/// After `below = y + 1` before the loop, writes `y + 1` for `below` in a form. Neighbouring rows then share a variable.
fn without_offsets(subject: Subject, of: &Loop, facts: &LoopFacts, form: Polynomial) -> Polynomial {
    let start = Location { block: of.header, index: 0 };
    let as_sum = |atom: Atom| {
        let Atom::Entry(var) = atom else { return None };
        let definition: Location = subject.only_definition(var, start).filter(|_| facts.is_invariant(var.into()))?;
        let Op::Assign(_, Expr::Binary(BinOp::Add, Operand::Var(base), Operand::Int(offset))) =
            subject.function[definition].op
        else {
            return None;
        };
        let is_unchanged: bool = definition.block == subject.cfg.entries(of.header).next()?
            && facts.is_invariant(base.into())
            && !subject
                .function
                .instructions_in(definition.block)
                .skip(definition.index)
                .any(|(_, each)| each.op.defs().contains(&base));
        Some((atom, Polynomial::from(Atom::Entry(base)).plus_constant(offset).filter(|_| is_unchanged)?))
    };
    let sums: Vec<(Atom, Polynomial)> = form.atoms().filter_map(as_sum).collect();
    sums.iter().try_fold(form.clone(), |form, (atom, sum)| form.substitute(*atom, sum)).unwrap_or(form)
}

fn reduce(
    function: &mut Function,
    [preheader, latch]: [Block; 2],
    counted: Counted,
    indices: Vec<Index>,
    edits: &mut Edits,
    mut note: impl FnMut(Span),
) {
    let mut variables: BTreeMap<(Polynomial, Polynomial), Operand> = BTreeMap::new();
    for Index { at, slope, base, constant } in indices {
        let (dest, span): (Var, Span) = (function[at].op.defs()[0], function[at].span);
        let (follows_counter, key) = (slope.as_constant().is_some(), (slope, base));
        if variables.len() == MOST_VARIABLES && !variables.contains_key(&key) {
            continue;
        }
        let variable: Operand = *variables.entry(key).or_insert_with_key(|(slope, base)| {
            let (before, after): (Location, Location) =
                (function.terminator_at(preheader), function.terminator_at(latch));
            let mut emitter = Emitter::new(function, span);
            let mut value: Operand = emitter.invariant(base);
            if !follows_counter {
                let (slope, own): (Operand, Var) =
                    (emitter.invariant(slope), emitter.function.new_var(Type::INT, span));
                let (start, stride) = (
                    emitter.binary(slope, BinOp::Mul, counted.counter),
                    emitter.binary(slope, BinOp::Mul, counted.step),
                );
                emitter.emit(Op::Assign(own, Expr::binary(start, BinOp::Add, value)));
                let stride: Operand = emitter.freeze(stride);
                edits.insert_before(after, Op::Assign(own, Expr::binary(own, BinOp::Add, stride)).at(span));
                value = own.into();
            } else {
                value = emitter.freeze(value);
            }
            emitter.code.into_iter().for_each(|instruction| edits.insert_before(before, instruction));
            value
        });
        note(span);
        let mut emitter = Emitter::new(function, span);
        let shared: Operand =
            if follows_counter { emitter.binary(counted.counter, BinOp::Add, variable) } else { variable };
        emitter.code.into_iter().for_each(|instruction| edits.insert_before(at, instruction));
        edits.replace(at, Op::Assign(dest, Expr::binary(shared, BinOp::Add, constant)));
    }
}
