//! Checks as Cranelift IR. All that fail in one function go to one cold block, which tells the runtime.

use super::symbol::Symbol;
use super::translate::{NEVER_REACHED, Translator};
use crate::front::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, BlockArg, InstBuilder, MemFlagsData, Value};
use tipc_passes::ir::{Check, Condition, Operand};
use tipc_runtime::abi::{Context, Routine, Trap};

impl Translator<'_> {
    pub fn check(&mut self, check: Check, condition: Condition, span: Span) {
        let none = Operand::Int(0);
        let (trap, details): (Trap, [Operand; 2]) = match check {
            Check::Bounds => (Trap::Bounds, [condition.left, condition.right]),
            Check::Length => (Trap::Length, [condition.left, none]),
            Check::Null => (Trap::Null, [none; 2]),
            Check::Divisor => (Trap::Divisor, [none; 2]),
            Check::Step => (Trap::Step, [none; 2]),
            Check::Assertion => (Trap::Assertion, [none; 2]),
        };
        if !self.is_cold {
            let holds: Value = self.condition(condition);
            return self.fail_unless(holds, trap, details, span);
        }
        // Cold blocks keep their order, in which a branch's second target comes first.
        let (breaks, passed, failed) = (self.condition(condition.negated()), self.new_block(0), self.cold_block(0));
        self.builder.ins().brif(breaks, failed, &[], passed, &[]);
        self.fail_in(failed, passed, trap, details, span);
    }

    pub fn check_stack(&mut self, span: Span) {
        self.mark(span);
        let pointer: Value = self.builder.ins().get_stack_pointer(I64);
        let context: Value = Symbol::Context.address(&mut self.builder);
        let limit: Value = self.builder.ins().load(I64, MemFlagsData::trusted(), context, Context::STACK_LIMIT as i32);
        let has_room: Value = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, pointer, limit);
        self.fail_unless(has_room, Trap::Stack, [Operand::Int(0); 2], span);
    }

    /// Stops if the host has asked for that. Every loop and every recursion passes such a test.
    pub fn check_interrupt(&mut self, span: Span) {
        let context: Value = Symbol::Context.address(&mut self.builder);
        let address: Value = self.builder.ins().iadd_imm_s(context, Context::INTERRUPTED as i64);
        let interrupted: Value = self.builder.ins().atomic_load(I64, MemFlagsData::trusted(), address);
        let may_go_on: Value = self.builder.ins().icmp_imm_s(IntCC::Equal, interrupted, 0);
        self.fail_unless(may_go_on, Trap::Interrupt, [Operand::Int(0); 2], span);
    }

    fn fail_unless(&mut self, holds: Value, trap: Trap, details: [Operand; 2], span: Span) {
        let (passed, failed): (clif::Block, clif::Block) = (self.new_block(0), self.cold_block(0));
        self.builder.ins().brif(holds, passed, &[], failed, &[]);
        self.fail_in(failed, passed, trap, details, span);
    }

    fn fail_in(&mut self, failed: clif::Block, passed: clif::Block, trap: Trap, details: [Operand; 2], span: Span) {
        self.builder.switch_to_block(failed);
        self.fail(trap, details, span);
        self.builder.switch_to_block(passed);
    }

    pub fn fail(&mut self, trap: Trap, [first, second]: [Operand; 2], span: Span) {
        let site = Operand::Int(trap.at(self.sites[&span]) as i64);
        let arguments: [BlockArg; 3] = [site, first, second].map(|operand| self.detail(operand).into());
        let failure: clif::Block = self.failure.unwrap_or_else(|| self.cold_block(arguments.len()));
        self.failure = Some(failure);
        self.builder.ins().jump(failure, &arguments);
        if self.unit.target.debugging {
            // A debugger that stops in the runtime then shows the line that has failed.
            self.finish_failure_block();
        }
    }

    /// All failures meet in one block, where their values would otherwise merge into one.
    fn detail(&mut self, operand: Operand) -> Value {
        let value: Value = self.operand(operand);
        if operand.var().is_some() { self.detached(value) } else { value }
    }

    pub fn finish_failure_block(&mut self) {
        let Some(failure) = self.failure.take() else { return };
        self.builder.switch_to_block(failure);
        let arguments: Vec<Value> = self.builder.block_params(failure).to_vec();

        self.gated_routine(Routine::Fail, &arguments);
        self.builder.ins().trap(NEVER_REACHED);
    }
}
