//! Scalar replacement: a cell or small array that is only ever accessed at known offsets, by the
//! function that makes it, becomes one variable for each word.
//!
//! Sound because no pointer to it goes anywhere, and none to an earlier instance is still live
//! when the allocation runs again.

use crate::analysis::Subject;
use crate::analysis::live::Live;
use crate::graph::Cfg;
use crate::ir::{
    Address, Comparison, Condition, Expr, Function, Location, Op, Operand, Origin, Span, Storage, Type, Var,
};
use crate::lattice::Set;
use crate::transform::{Context, Edits, Log};
use rustc_hash::FxHashMap;

const MOST_WORDS: usize = 32;

/// What a variable always points to: a word of the object that `owner` is given.
#[derive(Clone, Copy, PartialEq, Eq)]
struct View {
    owner: Var,
    offset: usize,
}

#[derive(PartialEq, Eq)]
struct Object {
    words: Vec<Type>,
    length: usize,
}

#[derive(Default)]
struct Candidates {
    objects: FxHashMap<Var, Object>,
    views: FxHashMap<Var, View>,
}

fn object_made_by(op: &Op) -> Option<Object> {
    let (shape, length): (&[Type], usize) = match op {
        Op::Alloc { shape, .. } => (shape, 1),
        Op::NewArray { storage: Storage::Table(_), .. } => return None,
        Op::NewArray { shape, length, .. } => {
            (shape, usize::try_from(length.int()?).ok().filter(|&length| length <= MOST_WORDS)?)
        }
        _ => return None,
    };
    (shape.len() * length <= MOST_WORDS).then(|| Object { words: shape.repeat(length), length })
}

impl Candidates {
    fn view(&self, operand: Operand) -> Option<View> {
        self.views.get(&operand.var()?).copied().filter(|view| self.objects.contains_key(&view.owner))
    }

    fn word(&self, address: Address) -> Option<View> {
        let View { owner, offset } = self.view(address.base)?;
        let element: usize = address
            .index
            .map_or(Some(0), |index| usize::try_from(index.int()?).ok().filter(|&index| index < MOST_WORDS))?;
        Some(View { owner, offset: offset + element * address.stride as usize + address.offset as usize })
            .filter(|word| word.offset < self.objects[&owner].words.len())
    }

    /// The view that an instruction gives its result.
    fn derived(&self, op: &Op) -> Option<View> {
        match *op {
            Op::Assign(_, Expr::Copy(source)) => self.view(source),
            Op::Assign(_, Expr::Interior(address)) => self.word(address),
            Op::Alloc { dest, .. } | Op::NewArray { dest, .. } => self
                .view(dest.into())
                .filter(|view| view.owner == dest && object_made_by(op).as_ref() == self.objects.get(&dest)),
            _ => None,
        }
    }

    /// The pointer that an instruction uses in a way that does not let it out.
    fn harmless_use(&self, op: &Op) -> Option<Operand> {
        match *op {
            Op::Store(address, value) if value == address.base => None,
            Op::Assign(_, Expr::Load(address) | Expr::Interior(address)) | Op::Store(address, _) => {
                self.word(address).map(|_| address.base)
            }
            Op::Assign(_, Expr::Copy(source) | Expr::Length(source)) => Some(source),
            Op::Check(_, Condition { comparison: Comparison::Ne, left, right: Operand::Null }) => Some(left),
            _ => None,
        }
    }

    fn find(subject: Subject) -> Self {
        let mut found = Self::default();
        let ops = || {
            subject
                .cfg
                .order
                .iter()
                .flat_map(|&block| &subject.function.blocks[block].instructions)
                .map(|instruction| &instruction.op)
        };
        for op in ops() {
            let &[dest] = op.defs() else { continue };
            let view: Option<View> = match object_made_by(op) {
                Some(object) if !found.views.contains_key(&dest) => {
                    found.objects.insert(dest, object);
                    Some(View { owner: dest, offset: 0 })
                }
                _ => found.derived(op),
            };
            if let Some(view) = view {
                found.views.entry(dest).or_insert(view);
            }
        }
        if found.objects.is_empty() {
            return found;
        }

        let mut spoilt: Vec<View> =
            subject.function.params.iter().filter_map(|&param| found.view(param.into())).collect();
        let mut secondary: FxHashMap<Var, Set<Var>> = FxHashMap::default();
        found
            .views
            .iter()
            .filter(|(var, view)| view.owner != **var)
            .for_each(|(&var, view)| secondary.entry(view.owner).or_default().insert(var));
        subject.solve(Live::new(subject)).replay(|_, op, live_after| {
            spoilt.extend(
                op.uses()
                    .into_iter()
                    .map(Operand::Var)
                    .filter(|&used| Some(used) != found.harmless_use(op))
                    .filter_map(|used| found.view(used)),
            );
            for &dest in op.defs() {
                let (expected, given): (Option<View>, Option<View>) = (found.view(dest.into()), found.derived(op));
                let outlives: bool =
                    secondary.get(&dest).is_some_and(|views| !views.intersection(live_after).is_empty());
                // An assignment that nothing reads, such as a declaration's `null`, does no harm.
                let is_dead: bool =
                    given.is_none() && !live_after.contains(dest) && matches!(op, Op::Assign(_, Expr::Copy(_)));
                if (expected != given || outlives) && !is_dead {
                    spoilt.extend(expected.into_iter().chain(given));
                }
            }
        });
        spoilt.into_iter().for_each(|view| _ = found.objects.remove(&view.owner));
        found
    }
}

pub fn run(function: &mut Function, context: Context, log: &mut Log) {
    if !function.ops().any(|op| matches!(op, Op::Alloc { .. } | Op::NewArray { length: Operand::Int(_), .. })) {
        return;
    }
    let candidates = Candidates::find(context.subject(function, &Cfg::new(function)));
    let mut homes: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
    for owner in function.vars.keys() {
        if let Some(object) = candidates.objects.get(&owner) {
            homes.insert(
                owner,
                object.words.iter().map(|&holds| word_variable(function, owner, holds, object.words.len())).collect(),
            );
        }
    }
    let home = |word: View| homes[&word.owner][word.offset];
    let mut edits = Edits::default();
    for (at, instruction) in function.instructions() {
        let (op, span): (&Op, Span) = (&instruction.op, instruction.span);
        match *op {
            Op::Alloc { dest, .. } | Op::NewArray { dest, .. } if homes.contains_key(&dest) => {
                log.applied(span, || {
                    format!("`{}` needs no memory: it never escapes, and lives in variables", context.text(span))
                });
                initialise(function, op, &homes[&dest], at, &mut edits);
            }
            Op::Assign(dest, Expr::Load(address)) if let Some(word) = candidates.word(address) => {
                edits.replace(at, Op::copy(dest, home(word)))
            }
            Op::Store(address, value) if let Some(word) = candidates.word(address) => {
                edits.replace(at, Op::copy(home(word), value))
            }
            Op::Assign(dest, Expr::Length(array)) if let Some(view) = candidates.view(array) => {
                edits.replace(at, Op::copy(dest, candidates.objects[&view.owner].length as i64))
            }
            _ if op.uses().into_iter().any(|used| candidates.view(used.into()).is_some()) => edits.remove(at),
            _ => {}
        }
    }
    edits.apply(function);
}

/// The cell of an address-taken variable gives that variable its name back.
fn word_variable(function: &mut Function, owner: Var, holds: Type, words: usize) -> Var {
    let var = function.new_var(holds, function.vars[owner].span);
    if let Some(name) = function.vars[owner].name().and_then(|name| name.strip_prefix('&')).filter(|_| words == 1) {
        function.vars[var].origin = Origin::Named(name.into());
    }
    var
}

fn initialise(function: &Function, allocation: &Op, homes: &[Var], at: Location, edits: &mut Edits) {
    for (position, &home) in homes.iter().enumerate() {
        let value: Operand =
            if let Op::Alloc { words, .. } = allocation { words[position] } else { function.vars[home].kind().zero() };
        edits.insert_before(at, Op::copy(home, value).at(function[at].span));
    }
    edits.remove(at);
}
