//! Keeps an integer in a variable while a loop writes it at one address, and perhaps reads it, as in
//! `c[i][j] = c[i][j] + …` or `(*p).count++`.
//!
//! Sound because nothing else in the loop can write the word. The stores wait until the loop is left
//! only if nothing else in it can read the word either; memory cannot be seen after a failure.
//! A word that the loop only writes may not have been set before, so it is never loaded: the first round has to write it.
//! References are left alone, since a late store would keep the old one alive.

use crate::analysis::Subject;
use crate::analysis::cost::Profile;
use crate::analysis::induction::{Dependences, Induction, LoopFacts};
use crate::analysis::ranges::Focus;
use crate::analysis::speculation::{Landing, LazyRanges, Safety};
use crate::graph::{Cfg, Loop};
use crate::ir::{Address, Block, BlockData, Expr, Function, Instruction, Location, Op, Operand, Type, Var};
use crate::transform::tools::edit::enter_with;
use crate::transform::{Context, Edits, Log, add_preheaders};
use rustc_hash::FxHashMap;

/// For each loop. More would not find registers.
const MOST_WORDS: usize = 4;
/// The dependence tests look at so many loops around a word, of at most this many instructions.
const MOST_ROOTS: usize = 3;
const LARGEST_ROOT: usize = 400;

struct Word {
    address: Address,
    accesses: Vec<Location>,
    is_loaded: bool,
    /// Whether it is known to exist only once the loop has begun a round.
    needs_guard: bool,
    /// The other accesses to its region, each of which may touch the word until a dependence test rules that out.
    rivals: Vec<Location>,
    /// Whether the stores can wait.
    is_private: bool,
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    let (mut cfg, mut preheaders) = add_preheaders(function);
    for depth in (1..=cfg.loops.iter().map(|each| each.depth).max().unwrap_or(0)).rev() {
        let (subject, before): (Subject, usize) = (context.subject(function, &cfg), log.changes);
        let loops = cfg.loops.iter().filter(|each| each.depth == depth && !function.blocks[each.header].fallback);
        let mut plans: Vec<(&Loop, Vec<Word>)> =
            loops.map(|each| (each, candidates(subject, each))).filter(|plan| !plan.1.is_empty()).collect();
        if plans.is_empty() {
            continue;
        }
        let (induction, ranges) = (Induction::new(subject), LazyRanges::new(subject, Focus::default()));
        let profile = Profile::new(subject);
        for (each, words) in &mut plans {
            // The word is loaded and stored once each time that the loop is entered.
            let uses = |word: &Word| word.accesses.iter().map(|at| profile.frequency(at.block)).sum::<f32>();
            words.retain(|word| uses(word) > 2.0 * profile.frequency(preheaders[each.header]));
            words.sort_by(|one, other| uses(other).total_cmp(&uses(one)));
            let facts = LoopFacts::new(subject, each);
            words.retain_mut(|word| outlasts_rivals(&induction, &ranges, each, word));
            let landing = Landing::before_loop(&ranges, &induction, (each, &facts), preheaders[each.header]);
            words.retain_mut(|word| {
                // Any access shows that the word exists. One that comes first also gives it a value.
                let load = Op::Assign(Var::from_u32(0), Expr::Load(word.address));
                let mut answers = word.accesses.iter().filter_map(|&at| landing.safety(&load, Some(at)));
                let is_loaded: bool = word.is_loaded;
                let is_early = |safety: &Safety| is_loaded && safety.needs_no_test();
                let usable = answers.find(|safety| is_early(safety) || safety.comes_first);
                usable.inspect(|safety| word.needs_guard = !is_early(safety)).is_some()
            });
            words.truncate(MOST_WORDS);
        }
        drop(ranges);
        for (each, words) in plans.into_iter().filter(|plan| !plan.1.is_empty()) {
            promote(function, &cfg, each, preheaders[each.header], words, context, log);
        }
        if log.changes > before {
            (cfg, preheaders) = add_preheaders(function);
        }
    }
}

/// Whether no rival can write the word, and something is left to gain. If one can read it, the word is not private.
fn outlasts_rivals<'a>(induction: &Induction<'a>, ranges: &LazyRanges, of: &'a Loop, word: &mut Word) -> bool {
    let subject @ Subject { function, cfg, .. } = induction.subject;
    // An outer loop shows more of how the subscripts are related, but has fewer invariants to express them in.
    let roots = cfg.loops.iter().filter(|root| cfg.contains(root, of.header)).take(MOST_ROOTS);
    for root in roots {
        if word.rivals.is_empty() || subject.instructions_of(root).count() > LARGEST_ROOT {
            break;
        }
        let facts = LoopFacts::new(subject, root);
        let dependences = Dependences::new(induction, root, &facts);
        word.rivals.retain(|&rival| !dependences.avoids(rival, word.accesses[0], of, ranges));
    }
    word.is_private &= word.rivals.is_empty();
    (word.is_private || word.is_loaded) && !word.rivals.iter().any(|&rival| matches!(function[rival].op, Op::Store(..)))
}

/// Whether two addresses certainly name different words.
fn are_apart(one: Address, other: Address) -> bool {
    let differ = |one: Option<Operand>, other: Option<Operand>| {
        one.and_then(Operand::int).zip(other.and_then(Operand::int)).is_some_and(|(one, other)| one != other)
    };
    one.region != other.region
        || (one.base == other.base && (one.offset != other.offset || differ(one.index, other.index)))
}

/// The integers that a loop stores at an invariant address, unless a call or a pointer may write them too.
fn candidates(subject: Subject, of: &Loop) -> Vec<Word> {
    let facts = LoopFacts::new(subject, of);
    let mut words: Vec<Word> = Vec::new();
    for (_, Instruction { op, .. }) in subject.instructions_of(of) {
        let Op::Store(address, _) = *op else { continue };
        let is_fixed: bool = [address.base].into_iter().chain(address.index).all(|operand| facts.is_invariant(operand));
        if is_fixed
            && address.holds == Type::INT
            && words.len() < 2 * MOST_WORDS
            && words.iter().all(|word| word.address != address)
        {
            words.push(Word {
                address,
                accesses: Vec::new(),
                is_loaded: false,
                needs_guard: true,
                rivals: Vec::new(),
                is_private: true,
            });
        }
    }
    words.retain_mut(|word| {
        for (at, Instruction { op, .. }) in subject.instructions_of(of) {
            let effects = subject.effects(op);
            match op.access() {
                Some(&address) if address == word.address => {
                    word.accesses.push(at);
                    word.is_loaded |= matches!(op, Op::Assign(..));
                }
                Some(&address) if are_apart(address, word.address) => {}
                Some(address) if address.index.and(word.address.index).is_some() => word.rivals.push(at),
                _ if effects.writes.overlaps(word.address.region) => return false,
                _ => word.is_private &= !effects.reads.overlaps(word.address.region),
            }
        }
        // A loop that tests the word itself often has no round, and would then only get a needless store.
        word.accesses.iter().all(|at| at.block != of.header)
    });
    words
}

fn promote(
    function: &mut Function,
    cfg: &Cfg,
    of: &Loop,
    preheader: Block,
    words: Vec<Word>,
    context: Context,
    log: &mut Log,
) {
    let header: BlockData = function.blocks[of.header].clone();
    let needs_guard: bool = words.iter().any(|word| word.needs_guard);
    let (mut edits, mut loads, mut stores) = (Edits::default(), Vec::<Instruction>::new(), Vec::<Instruction>::new());
    for Word { address, accesses, is_loaded, is_private, .. } in words {
        let span = function[accesses[0]].span;
        log.applied(span, || format!("`{}` is kept in a register while the loop runs", context.text(span)));
        let var = function.new_var(Type::INT, span);
        loads.push(Op::Assign(var, if is_loaded { Expr::Load(address) } else { Expr::Copy(0.into()) }).at(span));
        stores.extend(is_private.then(|| Op::Store(address, var.into()).at(span)));
        for at in accesses {
            match function[at].op {
                Op::Store(_, value) if is_private => edits.replace(at, Op::copy(var, value)),
                Op::Store(_, value) => edits.insert_after(at, Op::copy(var, value).at(function[at].span)),
                ref load => edits.replace(at, Op::copy(load.defs()[0], var)),
            }
        }
    }
    edits.apply(function);

    let mut landings: FxHashMap<Block, Block> = FxHashMap::default();
    for &block in cfg.blocks(of).iter().filter(|_| !stores.is_empty()) {
        for target in function.blocks[block].successors().into_iter().filter(|&target| !cfg.contains(of, target)) {
            let code = stores.iter().cloned().chain([Op::Jump(target).at(stores[0].span)]);
            let landing: Block = *landings.entry(target).or_insert_with(|| function.new_block(code.collect()));
            function.blocks[block].terminator_mut().op.retarget(target, landing);
        }
    }
    if needs_guard {
        enter_with(function, preheader, header, cfg.blocks(of)[1], loads);
    } else {
        function.blocks[preheader].append(loads);
    }
}
