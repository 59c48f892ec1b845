//! An arm is a short block behind a branch. This runs one before its branch, into temporaries of its own.
//!
//! Sound because each instruction runs only behind the tests that [`speculation`](crate::analysis::speculation) asks
//! for. A load needs none if the only way here has just touched its cell or element, which therefore exists.

use crate::analysis::Subject;
use crate::analysis::cost::{self, Profile};
use crate::analysis::live::Liveness;
use crate::analysis::speculation::Landing;
use crate::graph::Cfg;
use crate::ir::{Address, Block, Check, Condition, Expr, Function, Instruction, Location, Op, Operand, Var};
use crate::lattice::Set;
use crate::transform::tools::emit::Emitter;
use rustc_hash::FxHashMap;

const LONGEST_ARM: usize = 8;
/// How many blocks back an access to the same word is looked for.
const LOOK_BACK: usize = 3;

/// What is known of the function. The analyses run only if a branch has the right shape.
pub struct Survey<'a> {
    pub subject: Subject<'a>,
    pub profile: &'a dyn Fn() -> &'a Profile,
    pub liveness: &'a dyn Fn() -> &'a Liveness<'a>,
    pub may_test: bool,
}

#[derive(Default)]
pub struct Arm {
    /// Each instruction, and whether it has to be tested first.
    code: Vec<(Instruction, bool)>,
    /// The cycles of its own work, and those of the tests that it needs in addition.
    pub work: f32,
    pub tests: f32,
}

/// What stands for each variable that an arm assigns.
pub type Renaming = FxHashMap<Var, Operand>;

/// Whether an instruction changes which word an address stands for.
pub fn moves(op: &Op, address: Address) -> bool {
    op.defs().iter().any(|&dest| address.base == dest.into() || address.index == Some(dest.into()))
}

impl<'a> Survey<'a> {
    /// A block, and the last few blocks on the only way to it.
    pub fn blocks_back(&self, block: Block) -> impl Iterator<Item = Block> + use<'a> {
        let cfg: &'a Cfg = self.subject.cfg;
        let only_predecessor = |&block: &Block| if let [only] = *cfg.predecessors(block) { Some(only) } else { None };
        std::iter::successors(Some(block), only_predecessor).take(LOOK_BACK + 1)
    }

    /// The instructions on the only way to a place, the nearest first.
    pub fn way_back(&self, at: Location) -> impl Iterator<Item = (Location, &'a Instruction)> + use<'a> {
        let function: &'a Function = self.subject.function;
        let all = self.blocks_back(at.block).flat_map(|block| function.instructions_in(block).rev());
        all.skip_while(move |(other, _)| other.block == at.block && other.index >= at.index)
    }

    /// The body of a block that only `top` leads to, if it can run before the branch of `top`. It may store.
    pub fn arm(&self, top: Block, block: Block) -> Option<Arm> {
        let Subject { function, cfg, .. } = self.subject;
        let body: &[Instruction] = function.blocks[block].body();
        let is_simple = |each: &Instruction| matches!(each.op, Op::Assign(..) | Op::Check(..) | Op::Store(..));
        (cfg.predecessors(block) == [top] && body.iter().all(is_simple) && cost::size(body) <= LONGEST_ARM)
            .then_some(())?;

        // The branch may be just what makes these safe, as in `p != null and *p`. A test of them would often fail.
        let mut decided: Set<Var> = function.blocks[top].terminator().op.uses().into_iter().collect();
        let mut arm = Arm::default();
        for (at, instruction @ Instruction { op, .. }) in function.instructions_in(block).take(body.len()) {
            let needs_test: bool = match *op {
                Op::Store(..) => false,
                Op::Assign(_, Expr::Load(address)) if self.exists(address, at) => false,
                _ => !Landing::default().safety(op, None)?.needs_no_test(),
            };
            let depends_on_branch: bool = op.uses().into_iter().any(|var| decided.contains(var));
            if needs_test && (depends_on_branch || !self.may_test) {
                return None;
            }
            decided.extend(op.defs().iter().copied().filter(|_| depends_on_branch));
            arm.work += cost::cycles(op);
            arm.tests += if needs_test && !matches!(op, Op::Check(..)) { cost::BRANCH } else { 0.0 };
            arm.code.push((instruction.clone(), needs_test));
        }
        Some(arm)
    }

    /// Whether an earlier load or check on the only way here shows that a cell or element exists.
    fn exists(&self, address: Address, at: Location) -> bool {
        let shows = |(earlier, each): (Location, &Instruction)| match each.op {
            Op::Check(Check::Null, Condition { left, .. }) => address.index.is_none() && left == address.base,
            Op::Check(Check::Bounds, Condition { left, right, .. }) => {
                address.index == Some(left) && self.is_length_of(right, address.base, earlier)
            }
            // A store within the arm has not happened when the arm runs early.
            Op::Store(..) if earlier.block == at.block => false,
            ref op => op.access().is_some_and(|other| (other.base, other.index) == (address.base, address.index)),
        };
        self.way_back(at).take_while(|(_, each)| !moves(&each.op, address)).any(shows)
    }

    fn is_length_of(&self, length: Operand, array: Operand, at: Location) -> bool {
        let Some((definition, array)) = self.subject.origin(length, at).zip(array.var()) else { return false };
        let function: &Function = self.subject.function;
        let is_fixed = || match self.subject.only_definition(array, at) {
            Some(made) => self.subject.only_definition(array, definition) == Some(made),
            None => function.ops().all(|op| !op.defs().contains(&array)),
        };
        matches!(function[definition].op, Op::Assign(_, Expr::Length(measured)) if measured == array.into())
            && is_fixed()
    }
}

impl Arm {
    pub fn ops(&self) -> impl Iterator<Item = &Op> + Clone {
        self.code.iter().map(|(each, _)| &each.op)
    }

    pub fn has_tests(&self) -> bool {
        self.code.iter().any(|each| each.1)
    }

    /// Emits all but its stores. Returns what stands for its variables, and its last store in terms of those.
    /// `computed` has the values that the other arm has computed already.
    pub fn emit(
        self,
        emitter: &mut Emitter,
        computed: &mut Vec<(Expr, Var)>,
    ) -> (Renaming, Option<(Address, Operand)>) {
        let (mut renamed, mut store): (Renaming, Option<(Address, Operand)>) = Default::default();
        for (Instruction { mut op, span }, needs_test) in self.code {
            op.map_uses(|var| renamed.get(&var).copied());
            let is_same = |dest: Var, expr: Expr, known: &(Expr, Var)| {
                known.0 == expr && emitter.function.vars[known.1].holds == emitter.function.vars[dest].holds
            };
            match op {
                Op::Assign(dest, Expr::Copy(source)) => _ = renamed.insert(dest, source),
                Op::Assign(dest, expr)
                    if let Some(known) = computed.iter().find(|known| is_same(dest, expr, known)) =>
                {
                    _ = renamed.insert(dest, known.1.into())
                }
                Op::Assign(dest, expr) => {
                    op.precondition().into_iter().filter(|_| needs_test).for_each(|each| emitter.require(each));
                    let temporary: Var = emitter.function.twin(dest);
                    emitter.code.push(Op::Assign(temporary, expr).at(span));
                    computed.push((expr, temporary));
                    renamed.insert(dest, temporary.into());
                }
                Op::Check(_, condition) => emitter.test(condition),
                Op::Store(address, value) => store = Some((address, value)),
                _ => unreachable!("an arm has no other instructions"),
            }
        }
        (renamed, store)
    }
}

/// Ends `top` with the code of `emitter` and then with `end`. If a test fails, the old branch runs instead.
pub fn replace_branch(mut emitter: Emitter, top: Block, arms: &[Block], end: Op) {
    let (span, has_tests) = (emitter.span, emitter.has_tests());
    let function: &mut Function = emitter.function;
    let old: Instruction = function.blocks[top].terminator().clone();
    let [passed, failed] = [end.at(span), old].map(|last| function.new_block(vec![last]));
    arms.iter().chain([&failed]).for_each(|&block| function.blocks[block].fallback |= has_tests);
    emitter.function = function;
    let (function, first): (&mut Function, Block) = emitter.finish_chain(passed, failed);
    function.blocks[top].terminator_mut().op = Op::Jump(first);
}
