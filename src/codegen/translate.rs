//! One function of the IR as Cranelift IR: variables, control flow, calls and checks.
//!
//! SSA form is built here, by a walk of the dominator tree, because the builder in
//! `cranelift-frontend` needs memory for each variable times each block.

use super::memory::{Displacements, loops_without_collection};
use super::symbol::{Symbol, signature};
use crate::source::{Source, Span};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self as clif, BlockArg, FuncRef, InstBuilder, MemFlagsData, SourceLoc, TrapCode, UserFuncName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::mem::offset_of;
use tipc_passes::analysis::{Subject, ssa};
use tipc_passes::graph::{Cfg, Dominators};
use tipc_passes::ir::{
    Block, Check, Comparison, Condition, Expr, FuncId, Function, Instruction, Op, Operand, Summaries, Var,
};
use tipc_runtime::abi::{self, Context, Routine, Trap};

/// Between TIP functions. It returns more words in registers than the system's convention.
const CONVENTION: CallConv = CallConv::Tail;
const NEVER_REACHED: TrapCode = TrapCode::unwrap_user(1);

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    source: &'a Source,
    function: &'a Function,
    cfg: &'a Cfg,
    pub displacements: Displacements,
    system: CallConv,
    blocks: SecondaryMap<Block, Option<clif::Block>>,
    merges: SecondaryMap<Block, Vec<Var>>,
    /// Each variable's present value, and the earlier values to restore when the walk comes back up.
    values: SecondaryMap<Var, Option<Value>>,
    overwritten: Vec<(Var, Option<Value>)>,
    imports: FxHashMap<(Symbol, usize, usize), FuncRef>,
    /// The one block that reports a failure, once some check needs it.
    failure: Option<clif::Block>,
    is_cold: bool,
}

pub fn translate(
    function: &Function,
    symbol: Symbol,
    source: &Source,
    isa: &dyn TargetIsa,
    target: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) {
    let system: CallConv = isa.default_call_conv();
    target.name = UserFuncName::User(symbol.name());
    target.signature = signature(
        if symbol == Symbol::Entry { system } else { CONVENTION },
        function.params.len(),
        function.results.len(),
    );
    let cfg: Cfg = Cfg::new(function);
    let dominators: Dominators = Dominators::new(&cfg);
    let mut translator: Translator = Translator {
        builder: FunctionBuilder::new(target, scratch),
        source,
        function,
        cfg: &cfg,
        displacements: Displacements::default(),
        system,
        blocks: SecondaryMap::new(),
        merges: ssa::merges(Subject::prepared(FuncId::from_u32(0), function, &cfg, &Summaries::new()), &dominators),
        values: SecondaryMap::new(),
        overwritten: Vec::new(),
        imports: FxHashMap::default(),
        failure: None,
        is_cold: false,
    };
    translator.merges[Block::ENTRY] = function.params.clone();
    translator.walk(&dominators);
    translator.builder.seal_all_blocks();
    translator.builder.finalize(isa.frontend_config());
}

pub fn condition_code(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Eq => IntCC::Equal,
        Comparison::Ne => IntCC::NotEqual,
        Comparison::Lt => IntCC::SignedLessThan,
        Comparison::Le => IntCC::SignedLessThanOrEqual,
        Comparison::Gt => IntCC::SignedGreaterThan,
        Comparison::Ge => IntCC::SignedGreaterThanOrEqual,
        Comparison::Below => IntCC::UnsignedLessThan,
        Comparison::NotBelow => IntCC::UnsignedGreaterThanOrEqual,
    }
}

impl Translator<'_> {
    fn walk(&mut self, dominators: &Dominators) {
        let Self { function, cfg, .. } = *self;
        for &block in &cfg.order {
            self.is_cold = function.blocks[block].fallback
                || matches!(function.blocks[block].terminator().op, Op::Error(_) | Op::Unreachable)
                    && block != Block::ENTRY;
            self.blocks[block] = Some(self.new_block(self.merges[block].len()));
        }
        let quiet_loops: SecondaryMap<Block, Option<Block>> = loops_without_collection(function, cfg);
        let mut path: Vec<(Block, usize)> = Vec::new();
        for block in dominators.preorder(cfg) {
            while let Some((_, mark)) = path.pop_if(|above| !dominators.dominates(above.0, block)) {
                self.overwritten.drain(mark..).rev().for_each(|(var, value)| self.values[var] = value);
            }
            path.push((block, self.overwritten.len()));
            let start: clif::Block = self.blocks[block].expect("every block has been created");
            self.builder.switch_to_block(start);
            self.is_cold = self.builder.func.layout.is_cold(start);
            for position in 0..self.merges[block].len() {
                self.define(self.merges[block][position], self.builder.block_params(start)[position]);
            }
            self.displacements.enter(quiet_loops[block], block, self.builder.block_params(start));
            if block == Block::ENTRY && function.ops().any(|op| matches!(op, Op::Call { .. })) {
                self.check_stack(function.span);
            }
            for instruction in &function.blocks[block].instructions {
                self.builder.set_srcloc(SourceLoc::new(instruction.span.start));
                self.instruction(&instruction.op, instruction.span);
            }
        }
        self.finish_failure_block();
    }

    /// A block that is as cold as the code being translated.
    pub fn new_block(&mut self, params: usize) -> clif::Block {
        let block: clif::Block = self.builder.create_block();
        (0..params).for_each(|_| _ = self.builder.append_block_param(block, I64));
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    pub fn cold_block(&mut self, params: usize) -> clif::Block {
        let block: clif::Block = self.new_block(params);
        self.builder.set_cold_block(block);
        block
    }

    pub fn define(&mut self, var: Var, value: Value) {
        self.overwritten.push((var, self.values[var].replace(value)));
    }

    pub fn constant(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Var(var) => self.values[var].expect("a variable is assigned before it is read"),
            Operand::Int(value) => self.constant(value),
            Operand::Null => self.constant(0),
            Operand::Empty => {
                const { assert!(offset_of!(Context, empty_array) == 0) };
                Symbol::Context.address(&mut self.builder)
            }
            Operand::Function(id) => {
                // Only the address is taken, so the signature does not matter.
                let function: FuncRef = self.import(Symbol::Function(id), 0, 0);
                self.builder.ins().func_addr(I64, function)
            }
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    pub fn condition(&mut self, Condition { comparison, left, right }: Condition) -> Value {
        let (left, right): (Value, Value) = (self.operand(left), self.operand(right));
        self.builder.ins().icmp(condition_code(comparison), left, right)
    }

    fn import(&mut self, symbol: Symbol, params: usize, results: usize) -> FuncRef {
        let convention: CallConv = if let Symbol::Function(_) = symbol { CONVENTION } else { self.system };
        *self
            .imports
            .entry((symbol, params, results))
            .or_insert_with(|| symbol.import(&mut self.builder, signature(convention, params, results)))
    }

    /// Calls the runtime. The result means something only if the routine has one.
    pub fn routine(&mut self, routine: Routine, arguments: &[Value]) -> Value {
        let function: FuncRef = self.import(Symbol::Routine(routine), arguments.len() + 1, 1);
        let arguments: Vec<Value> =
            [Symbol::Context.address(&mut self.builder)].into_iter().chain(arguments.iter().copied()).collect();
        let call: clif::Inst = self.builder.ins().call(function, &arguments);
        self.builder.inst_results(call)[0]
    }

    /// A position, as the runtime takes it.
    pub fn site(&mut self, span: Span) -> Value {
        self.constant(abi::pack(self.source.position(span)) as i64)
    }

    /// The target of an edge, and the values that merge there.
    fn edge(&mut self, target: Block) -> (clif::Block, Vec<BlockArg>) {
        let arguments = self.merges[target]
            .iter()
            .map(|&var| BlockArg::Value(self.values[var].expect("a live variable is assigned")));
        (self.blocks[target].expect("every block has been created"), arguments.collect())
    }

    fn jump(&mut self, target: Block) {
        let (block, arguments) = self.edge(target);
        self.builder.ins().jump(block, &arguments);
    }

    fn instruction(&mut self, op: &Op, span: Span) {
        let (dest, value): (Var, Value) = match *op {
            Op::Assign(dest, expr) => (dest, self.expr(expr)),
            Op::Alloc { dest, ref words, ref shape, storage } => (dest, self.new_cell(words, shape, storage, span)),
            Op::NewArray { dest, length, ref shape, width, storage } => {
                (dest, self.new_array(length, shape, width, storage, span))
            }
            Op::Input(dest) => {
                let site: Value = self.site(span);
                (dest, self.routine(Routine::Input, &[site]))
            }
            Op::Output(value) => {
                let value: Value = self.operand(value);
                self.routine(Routine::Output, &[value]);
                return;
            }
            Op::Lanes { ref kernel, ref operands } => return self.kernel(kernel, operands),
            Op::Store(address, value) => return self.store(address, value),
            Op::Check(check, condition) => return self.check(check, condition, span),
            Op::Call { ref results, callee, ref arguments } => return self.call(results, callee, arguments),
            _ => return self.terminator(op, span),
        };
        self.define(dest, value);
    }

    fn expr(&mut self, expr: Expr) -> Value {
        match expr {
            Expr::Copy(source) => self.operand(source),
            Expr::Binary(operator, left, right) => self.binary(operator, left, right),
            Expr::Select(condition, then, otherwise) => {
                let (holds, then, otherwise): (Value, Value, Value) =
                    (self.condition(condition), self.operand(then), self.operand(otherwise));
                self.builder.ins().select(holds, then, otherwise)
            }
            Expr::Length(array) => self.length(array),
            Expr::Load(address) => self.load(address),
            Expr::Interior(address) => self.interior(address),
            Expr::Declared(_) | Expr::AddressOf(_) => unreachable!("the program has been prepared"),
        }
    }

    fn terminator(&mut self, op: &Op, span: Span) {
        match *op {
            Op::Jump(target) => self.jump(target),
            Op::Branch { condition, then, otherwise } => self.branch(condition, then, otherwise),
            Op::Switch { value, ref cases, .. } => {
                let value: Value = self.operand(value);
                let edges: Vec<(clif::Block, Block)> =
                    op.targets().into_iter().map(|target| (self.new_block(0), target)).collect();
                let least: i64 = cases.iter().map(|case| case.0).min().unwrap_or(0);
                let mut switch: Switch = Switch::new();
                cases
                    .iter()
                    .zip(&edges)
                    .for_each(|(case, edge)| switch.set_entry((case.0.wrapping_sub(least) as u64).into(), edge.0));
                let from_least: Value = self.builder.ins().iadd_imm_s(value, least.wrapping_neg());
                switch.emit(&mut self.builder, from_least, edges[cases.len()].0);
                for (edge, target) in edges {
                    self.builder.switch_to_block(edge);
                    self.jump(target);
                }
            }
            Op::Return(ref values) => {
                let values: Vec<Value> = self.operands(values);
                self.builder.ins().return_(&values);
            }
            Op::Error(code) => self.fail(Trap::Error, [code, 0.into()], span),
            _ => _ = self.builder.ins().trap(NEVER_REACHED),
        }
    }

    /// Cranelift lays out the second target of a branch first, and puts the moves of an edge into a
    /// join directly behind the branch. So the likelier target goes second, and such an edge gets a block.
    fn branch(&mut self, condition: Condition, then: Block, otherwise: Block) {
        // In a chain of tests against constants, each case is less likely than the rest together.
        let goes_on = |target: Block| matches!(self.function.blocks[target].instructions[..], [Instruction { op: Op::Branch { condition: next, .. }, .. }] if next.left == condition.left && next.comparison == Comparison::Eq);
        let likelihood = |target: Block| {
            (!self.is_rare(target), self.cfg.depth(target), goes_on(target), Reverse(self.cfg.rank(target)))
        };
        let (condition, targets): (Condition, [Block; 2]) = if likelihood(then) > likelihood(otherwise) {
            (condition.negated(), [otherwise, then])
        } else {
            (condition, [then, otherwise])
        };
        let is_join = |target: Block| self.cfg.predecessors(target).len() > 1 || then == otherwise;
        let landings: [clif::Block; 2] =
            targets.map(|target| (target, is_join(target))).map(|(target, is_join)| {
                match (is_join, self.is_rare(target)) {
                    (false, _) => self.edge(target).0,
                    (true, false) => self.new_block(0),
                    (true, true) => self.cold_block(0),
                }
            });
        let holds: Value = self.condition(condition);
        self.builder.ins().brif(holds, landings[0], &[], landings[1], &[]);
        for (landing, target) in landings.into_iter().zip(targets) {
            if Some(landing) != self.blocks[target] {
                self.builder.switch_to_block(landing);
                self.jump(target);
            }
        }
    }

    fn is_rare(&self, block: Block) -> bool {
        self.blocks[block].is_some_and(|block| self.builder.func.layout.is_cold(block))
    }

    fn call(&mut self, results: &[Var], callee: Operand, arguments: &[Operand]) {
        let arguments: Vec<Value> = self.operands(arguments);
        let call: clif::Inst = if let Operand::Function(id) = callee {
            let function: FuncRef = self.import(Symbol::Function(id), arguments.len(), results.len());
            self.builder.ins().call(function, &arguments)
        } else {
            let (signature, address) = (
                self.builder.import_signature(signature(CONVENTION, arguments.len(), results.len())),
                self.operand(callee),
            );
            self.builder.ins().call_indirect(signature, address, &arguments)
        };
        results
            .iter()
            .enumerate()
            .for_each(|(position, &dest)| self.define(dest, self.builder.inst_results(call)[position]));
    }

    fn check(&mut self, check: Check, condition: Condition, span: Span) {
        let none: Operand = Operand::Int(0);
        let (trap, details): (Trap, [Operand; 2]) = match check {
            Check::Bounds => (Trap::Bounds, [condition.left, condition.right]),
            Check::Length => (Trap::Length, [condition.left, none]),
            Check::Null => (Trap::Null, [none; 2]),
            Check::Divisor => (Trap::Divisor, [none; 2]),
            Check::Step => (Trap::Step, [none; 2]),
            Check::Assertion => (Trap::Assertion, [none; 2]),
        };
        let holds: Value = self.condition(condition);
        self.fail_unless(holds, trap, details, span);
    }

    fn check_stack(&mut self, span: Span) {
        self.builder.set_srcloc(SourceLoc::new(span.start));
        let context: Value = Symbol::Context.address(&mut self.builder);
        let limit: Value =
            self.builder.ins().load(I64, MemFlagsData::trusted(), context, offset_of!(Context, stack_limit) as i32);
        let pointer: Value = self.builder.ins().get_stack_pointer(I64);
        let has_room: Value = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, pointer, limit);
        self.fail_unless(has_room, Trap::Stack, [Operand::Int(0); 2], span);
    }

    fn fail_unless(&mut self, holds: Value, trap: Trap, details: [Operand; 2], span: Span) {
        let (passed, failed): (clif::Block, clif::Block) = (self.new_block(0), self.cold_block(0));
        self.builder.ins().brif(holds, passed, &[], failed, &[]);
        self.builder.switch_to_block(failed);
        self.fail(trap, details, span);
        self.builder.switch_to_block(passed);
    }

    fn fail(&mut self, trap: Trap, [first, second]: [Operand; 2], span: Span) {
        let site: Operand = Operand::Int(trap.at(self.source.position(span)) as i64);
        let arguments: [BlockArg; 3] = [site, first, second].map(|operand| self.operand(operand).into());
        let failure: clif::Block = self.failure.unwrap_or_else(|| self.cold_block(arguments.len()));
        self.failure = Some(failure);
        self.builder.ins().jump(failure, &arguments);
    }

    fn finish_failure_block(&mut self) {
        let Some(failure) = self.failure else { return };
        self.builder.switch_to_block(failure);
        self.builder.set_srcloc(SourceLoc::default());
        let arguments: Vec<Value> = self.builder.block_params(failure).to_vec();
        self.routine(Routine::Fail, &arguments);
        self.builder.ins().trap(NEVER_REACHED);
    }
}
