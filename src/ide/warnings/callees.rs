//! What a call can do, as far as the warnings need to know.

use crate::front::Study;
use crate::front::source::Span;
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use tipc_passes::ir::{Block, Check, Condition, FuncId, Function, Location, Op, Operand};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Conduct {
    /// It has a path to its `return`.
    pub may_return: bool,
    /// It may end the program on purpose, by `error` or by `assert false`.
    pub may_stop: bool,
    /// It may read input, allocate or write memory, so that a second call need not give the same result.
    pub has_effect: bool,
    /// It may read input, print or write memory, so that a call is worth making even without its result.
    pub acts: bool,
}

impl Conduct {
    const UNKNOWN: Self = Self { may_return: true, may_stop: false, has_effect: true, acts: true };

    fn or(self, other: Self) -> Self {
        Self {
            may_return: self.may_return || other.may_return,
            may_stop: self.may_stop || other.may_stop,
            has_effect: self.has_effect || other.has_effect,
            acts: self.acts || other.acts,
        }
    }
}

pub struct Callees<'a> {
    study: &'a Study<'a>,
    of_function: SecondaryMap<FuncId, Conduct>,
}

impl<'a> Callees<'a> {
    pub fn new(study: &'a Study<'a>) -> Self {
        let mut callees = Self { study, of_function: SecondaryMap::new() };
        let mut callers: SecondaryMap<FuncId, Vec<FuncId>> = SecondaryMap::new();
        let mut pending: Vec<FuncId> = study.calls.bottom_up().collect();
        pending.iter().for_each(|&id| study.calls.callees(id).iter().for_each(|&callee| callers[callee].push(id)));
        pending.reverse();
        let mut is_pending: SecondaryMap<FuncId, bool> = SecondaryMap::with_default(true);
        while let Some(id) = pending.pop() {
            is_pending[id] = false;
            let conduct: Conduct = callees.summarise(id);
            if std::mem::replace(&mut callees.of_function[id], conduct) != conduct {
                pending.extend(callers[id].iter().filter(|&&caller| !std::mem::replace(&mut is_pending[caller], true)));
            }
        }
        callees
    }

    fn summarise(&self, id: FuncId) -> Conduct {
        let function: &Function = &self.study.program.functions[id];
        let (mut whole, mut pending): (Conduct, Vec<Block>) = (Conduct::default(), vec![Block::ENTRY]);
        let mut is_seen: SecondaryMap<Block, bool> = SecondaryMap::new();
        while let Some(block) = pending.pop() {
            let is_passed: bool = function.instructions_in(block).all(|(at, instruction)| {
                let step: Conduct = self.of_instruction(id, at);
                whole = whole.or(Conduct { may_return: matches!(instruction.op, Op::Return(_)), ..step });
                step.may_return
            });
            let successors = function.blocks[block].successors().into_iter().filter(|_| is_passed);
            pending.extend(successors.filter(|&next| !std::mem::replace(&mut is_seen[next], true)));
        }
        whole
    }

    /// For an instruction, to return is to go on to the next one.
    pub fn of_instruction(&self, id: FuncId, at: Location) -> Conduct {
        match &self.study.program.functions[id][at].op {
            Op::Call { .. } => {
                let targets = self.study.targets(id, at).into_iter();
                targets.map(|callee| self.of_function[callee]).reduce(Conduct::or).unwrap_or(Conduct::UNKNOWN)
            }
            &Op::Check(
                Check::Assertion,
                Condition { left: Operand::Int(left), comparison, right: Operand::Int(right) },
            ) if !comparison.holds(left, right) => Conduct { may_stop: true, ..Conduct::default() },
            Op::Error(_) => Conduct { may_stop: true, ..Conduct::default() },
            op => Conduct {
                may_return: true,
                may_stop: false,
                has_effect: matches!(op, Op::Input(_) | Op::Store(..) | Op::Alloc { .. } | Op::NewArray { .. }),
                acts: matches!(op, Op::Input(_) | Op::Output(_) | Op::Store(..) | Op::Check(Check::Assertion, _)),
            },
        }
    }

    /// The calls of a function, by their spans.
    pub fn calls_in(&self, id: FuncId) -> FxHashMap<Span, Conduct> {
        let calls =
            self.study.program.functions[id].instructions().filter(|(_, each)| matches!(each.op, Op::Call { .. }));
        calls.map(|(at, call)| (call.span, self.of_instruction(id, at))).collect()
    }
}
