//! One function of the IR as Cranelift IR: its variables and its control flow.
//!
//! SSA form is built here, by a walk of the dominator tree, because the builder in
//! `cranelift-frontend` needs memory for each variable times each block.

use super::Unit;
use super::calls::function_signature;
use super::calls::{load_scratch, store_scratch};
use super::counters::Counters;
use super::memory::Displacements;
use super::notes::Notes;
use super::registers::crowds;
use super::roots::Roots;
use super::symbol::{Symbol, signature};
use super::tables::Sites;
use super::{layout, lean};
use crate::front::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self as clif, BlockArg, FuncRef, InstBuilder, SourceLoc, TrapCode, UserFuncName, Value};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem::offset_of;
use tipc_passes::analysis::cost::{self, Profile};
use tipc_passes::analysis::live::Live;
use tipc_passes::analysis::{Subject, ssa};
use tipc_passes::graph::{Cfg, Dominators};
use tipc_passes::ir::{
    BinOp, Block, Comparison, Condition, Expr, FuncId, Function, Instruction, Location, Op, Operand, Var,
};
use tipc_passes::lattice::Set;
use tipc_runtime::abi::{Context, Routine, Trap, WORD};

/// How many instructions ahead another assignment is looked for.
const FARTHEST_LOOK: usize = 64;

pub const NEVER_REACHED: TrapCode = TrapCode::unwrap_user(1);

pub struct Translator<'a> {
    pub builder: FunctionBuilder<'a>,
    pub unit: &'a Unit<'a>,
    pub function: &'a Function,
    subject: Subject<'a>,
    cfg: &'a Cfg,
    profile: &'a Profile,
    pub displacements: Displacements,
    /// For each block of an innermost loop without calls, that loop's header.
    innermost_loops: SecondaryMap<Block, Option<Block>>,
    blocks: SecondaryMap<Block, Option<clif::Block>>,
    merges: SecondaryMap<Block, Vec<Var>>,
    /// Each variable's present value, and the earlier values to restore when the walk comes back up.
    values: SecondaryMap<Var, Option<Value>>,
    overwritten: Vec<(Var, Option<Value>)>,
    pub imports: FxHashMap<(Symbol, usize, usize), FuncRef>,
    /// The variables that are live at the start of some block.
    lasting: Set<Var>,
    residents: Set<Var>,
    /// The residents of a lean twin that have no home, and lie in the scratch area.
    transients: Set<Var>,
    /// The resident that was assigned last, with its value, while that is still in a register.
    fresh: Option<(Var, Value)>,
    pub roots: Roots,
    pub root_area: Option<clif::StackSlot>,

    pub sites: &'a Sites,
    pub notes: Notes,
    /// The word of each variable in [`Notes::shown`].
    shown_words: SecondaryMap<Var, Option<usize>>,
    /// Where arguments go that are too many to pass directly.
    pub passing_slot: Option<clif::StackSlot>,
    /// The one block that reports a failure, once some check needs it.
    pub failure: Option<clif::Block>,
    /// The block that tests the stack's limit.
    before_calls: Option<Block>,
    pub is_cold: bool,
}

pub fn translate(
    unit: &Unit,
    function: &Function,
    spilled: &Set<Var>,
    symbol: Symbol,
    target: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) -> Notes {
    target.name = UserFuncName::User(symbol.name());
    target.signature = match symbol {
        Symbol::Entry => signature(unit.isa.default_call_conv(), 0, 0),
        _ => function_signature(function.params.len(), function.results.len()),
    };
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let subject = Subject::prepared(FuncId::from_u32(0), function, &cfg, &unit.program.summaries);
    let liveness = subject.solve(Live::new(subject));
    let profile = Profile::new(subject);
    let residents: Set<Var> = crowds(subject, &liveness, &profile).union(spilled);
    let (transients, own_symbol): (Set<Var>, Symbol) = match symbol {
        Symbol::Lean(id) => (lean::transients(subject, &liveness, &unit.frames), Symbol::Function(id)),
        _ => (Set::default(), symbol),
    };
    let mut translator = Translator {
        builder: FunctionBuilder::new(target, scratch),
        unit,
        function,
        subject,
        cfg: &cfg,
        profile: &profile,
        displacements: Displacements::default(),
        innermost_loops: innermost_loops(function, &cfg),
        blocks: SecondaryMap::new(),
        merges: ssa::merges(subject, &liveness, &dominators, &residents),
        values: SecondaryMap::new(),
        overwritten: Vec::new(),
        imports: FxHashMap::default(),
        roots: Roots::plan(subject, &liveness, &unit.frames, &profile, &residents, &transients),
        lasting: cfg
            .order
            .iter()
            .filter_map(|&block| liveness.at_start(block))
            .fold(Set::default(), |all, live| all.union(live)),
        residents,
        transients,
        fresh: None,
        root_area: None,
        sites: &unit.sites[&own_symbol],
        notes: Notes::default(),
        shown_words: SecondaryMap::new(),
        passing_slot: None,
        failure: None,
        before_calls: before_calls(function, &cfg, &dominators),
        is_cold: false,
    };
    translator.merges[Block::ENTRY] = function.params.clone();
    translator.root_area = (translator.roots.words > 0).then(|| translator.new_slot(translator.roots.words));
    if unit.target.shows_variables() {
        translator.show_variables();
    }
    let id: Option<FuncId> = if let Symbol::Function(id) = own_symbol { Some(id) } else { None };
    translator.walk(&dominators, &layout::set_aside(subject, &profile), unit.counters.as_ref().zip(id));
    translator.builder.seal_all_blocks();
    translator.builder.finalize(unit.isa.frontend_config());
    translator.notes
}

/// The last block outside loops that every call comes after. The base case of a recursion does not get there.
fn before_calls(function: &Function, cfg: &Cfg, dominators: &Dominators) -> Option<Block> {
    let callers =
        function.instructions().filter(|(_, each)| matches!(each.op, Op::Call { .. })).map(|(at, _)| at.block);
    callers.fold(None, |above: Option<Block>, caller: Block| {
        let mut ancestors = std::iter::successors(above.or(Some(caller)), |&block| Some(dominators.parent(block)));
        ancestors.find(|&block| cfg.depth(block) == 0 && dominators.dominates(block, caller))
    })
}

fn innermost_loops(function: &Function, cfg: &Cfg) -> SecondaryMap<Block, Option<Block>> {
    let calls = |&block: &Block| function.instructions_in(block).any(|(_, each)| matches!(each.op, Op::Call { .. }));
    let loops = cfg.loops.iter().filter(|each| each.is_innermost && !cfg.blocks(each).iter().any(calls));
    loops.flat_map(|each| cfg.blocks(each).iter().map(|&block| (block, Some(each.header)))).collect()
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
    fn walk(
        &mut self,
        dominators: &Dominators,
        is_aside: &SecondaryMap<Block, bool>,
        counters: Option<(&Counters, FuncId)>,
    ) {
        let Self { function, cfg, .. } = *self;
        for &block in &cfg.order {
            self.is_cold = is_aside[block];
            let params: usize =
                if block == Block::ENTRY { self.builder.func.signature.params.len() } else { self.merges[block].len() };
            self.blocks[block] = Some(self.new_block(params));
        }
        let mut path: Vec<(Block, usize)> = Vec::new();
        for block in dominators.preorder(cfg) {
            while let Some((_, mark)) = path.pop_if(|above| !dominators.dominates(above.0, block)) {
                self.overwritten.drain(mark..).rev().for_each(|(var, value)| self.values[var] = value);
            }
            path.push((block, self.overwritten.len()));
            self.begin_block(block);
            for (at, instruction) in function.instructions_in(block) {
                // The jump at the end of a branch would send a debugger back to its `if`.
                if !matches!(instruction.op, Op::Jump(_)) || at.index == 0 {
                    self.mark(instruction.span);
                }
                if let Some(counter) = counters.and_then(|(counters, id)| counters.at(id, at)) {
                    self.count(counter, &instruction.op);
                }
                self.instruction(&instruction.op, at);
                self.fresh.take_if(|fresh| !instruction.op.defs().contains(&fresh.0));
            }
        }
        self.builder.set_srcloc(SourceLoc::default());
        self.finish_failure_block();
    }

    /// Says which source the next code comes from.
    pub fn mark(&mut self, span: Span) {
        self.builder.set_srcloc(self.notes.mark(span, None));
    }

    /// Keeps a copy of each source variable in the frame, where a debugger can always find it.
    fn show_variables(&mut self) {
        let named: Vec<Var> = self.function.named_vars().collect();
        named.iter().enumerate().for_each(|(word, &var)| self.shown_words[var] = Some(word));
        self.notes.shown = Some((self.new_slot(named.len()), named));
    }

    fn begin_block(&mut self, block: Block) {
        let start: clif::Block = self.blocks[block].expect("every block has been created");
        self.builder.switch_to_block(start);
        self.is_cold = self.builder.func.layout.is_cold(start);
        self.builder.set_srcloc(SourceLoc::default());
        let mut merged: Vec<Value> = self.builder.block_params(start).to_vec();
        if merged.len() < self.merges[block].len() {
            merged = self.receive_from_memory(merged[0], self.merges[block].len());
        }
        for (position, &value) in merged.iter().enumerate() {
            let var: Var = self.merges[block][position];
            if block == Block::ENTRY { self.assign(var, value) } else { self.define(var, value) }
        }
        self.fresh = None;
        self.displacements.enter(self.innermost_loops[block]);

        if self.builder.func.name == UserFuncName::User(Symbol::Entry.name()) && self.unit.target.reshapes_frames {
            lean::set_limit(&mut self.builder, self.unit.target.shallow_bytes);
        }
        let calls: bool = Some(block) == self.before_calls;
        if calls {
            self.check_stack(self.function.span);
        }
        if self.unit.target.interruptible && (calls || self.cfg.is_header(block)) {
            self.check_interrupt(self.function.span);
        }
    }

    /// A block that is as cold as the code being translated.
    pub fn new_block(&mut self, params: usize) -> clif::Block {
        let block = self.builder.create_block();
        (0..params).for_each(|_| _ = self.builder.append_block_param(block, I64));
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    pub fn cold_block(&mut self, params: usize) -> clif::Block {
        let block = self.new_block(params);
        self.builder.set_cold_block(block);
        block
    }

    fn define(&mut self, var: Var, value: Value) {
        self.overwritten.push((var, self.values[var].replace(value)));
    }

    /// Gives a variable a new value, in its home too if it has one.
    pub fn assign(&mut self, var: Var, value: Value) {
        self.define(var, value);
        self.fresh = self.residents.contains(var).then_some((var, value));
        if let Some(home) = self.roots.homes[var] {
            self.store_in_area(value, home);
        } else if self.transients.contains(var) {
            store_scratch(&mut self.builder, value, lean::scratch_word(var));
        }
        if let (Some(word), Some((slot, _))) = (self.shown_words[var], &self.notes.shown) {
            let address: Value = self.builder.ins().stack_addr(I64, *slot, (word * WORD) as i32);
            self.builder.ins().store(clif::MemFlagsData::trusted(), value, address, 0);
        }
    }

    pub fn constant(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    pub fn operand(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Var(var) if let Some((_, value)) = self.fresh.filter(|fresh| fresh.0 == var) => value,
            Operand::Var(var) if self.transients.contains(var) => {
                load_scratch(&mut self.builder, lean::scratch_word(var))
            }
            Operand::Var(var) if self.residents.contains(var) => {
                self.load_from_area(self.roots.homes[var].expect("a resident has a home"))
            }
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

    pub fn operands(&mut self, operands: &[Operand]) -> Vec<Value> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    pub fn condition(&mut self, Condition { comparison, left, right }: Condition) -> Value {
        let (left, right): (Value, Value) = (self.operand(left), self.operand(right));
        self.builder.ins().icmp(condition_code(comparison), left, right)
    }

    fn jump(&mut self, target: Block) {
        let merging = self.merges[target].iter().map(|&var| self.values[var].expect("a live variable is assigned"));
        let arguments: Vec<BlockArg> = merging.map(BlockArg::Value).collect();
        self.builder.ins().jump(self.blocks[target].expect("every block has been created"), &arguments);
    }

    fn instruction(&mut self, op: &Op, at: Location) {
        let span: Span = self.function[at].span;
        let (dest, value): (Var, Value) = match *op {
            Op::Assign(dest, Expr::Binary(operator, left, right)) if cost::counts_round(self.subject, at) => {
                let operands: [Value; 2] = [self.operand(left), self.operand(right)];
                (dest, self.divide(operator, operands, None, true))
            }
            Op::Assign(dest, expr) if self.is_carried_on(dest, at) => {
                let value: Value = self.expr(expr);
                (dest, self.moved_on(value, self.values[dest]))
            }
            Op::Assign(dest, expr @ Expr::Binary(BinOp::Add | BinOp::Mul, ..)) if self.lasting.contains(dest) => {
                let value: Value = self.expr(expr);
                (dest, self.finished(value))
            }
            Op::Assign(dest, expr) => (dest, self.expr(expr)),
            Op::Alloc { dest, ref words, ref packing, storage, .. } => {
                (dest, self.new_cell(words, packing, storage, at))
            }
            Op::NewArray { dest, length, ref shape, ref packing, storage } => {
                (dest, self.new_array(length, packing.bytes(shape.len()), storage, at))
            }
            Op::Input(dest) => {
                let site: Value = self.site(span);
                (dest, self.gated_routine(Routine::Input, &[site]))
            }
            Op::Output(value) => {
                let value: Value = self.operand(value);
                self.routine(Routine::Output, &[value]);
                return;
            }
            Op::Lanes { ref results, ref kernel, ref operands } => return self.kernel(results, kernel, operands),
            Op::Store(address, value) => return self.store(address, value),
            Op::Check(check, condition) => return self.check(check, condition, span),
            Op::Call { ref results, callee, ref arguments } => return self.call(results, callee, arguments, at),
            _ => return self.terminator(op, at),
        };
        self.assign(dest, value);
    }

    /// Whether this is a block's last assignment to a variable that its innermost loop carries to the next round.
    fn is_carried_on(&self, var: Var, at: Location) -> bool {
        let later: &[Instruction] = &self.function.blocks[at.block].instructions[at.index + 1..];
        self.innermost_loops[at.block].is_some_and(|header| self.merges[header].contains(&var))
            && !later.iter().take(FARTHEST_LOOK).any(|each| each.op.defs().contains(&var))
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

    fn terminator(&mut self, op: &Op, at: Location) {
        let span: Span = self.function[at].span;
        match *op {
            Op::Jump(target) => self.jump(target),
            Op::Branch { condition, then, otherwise } => self.branch(at.block, condition, then, otherwise),
            Op::Switch { value, ref cases, otherwise } => self.switch(value, cases, otherwise),
            Op::Return(ref values) => {
                let values: Vec<Value> = self.operands(values);
                self.builder.ins().return_(&values);
            }
            Op::Error(code) => self.fail(Trap::Error, [code, 0.into()], span),
            _ => _ = self.builder.ins().trap(NEVER_REACHED),
        }
    }

    fn switch(&mut self, value: Operand, cases: &[(i64, Block)], otherwise: Block) {
        let mut landings: BTreeMap<Block, clif::Block> = BTreeMap::from([(otherwise, self.new_block(0))]);
        let least: i64 = cases.iter().map(|case| case.0).min().unwrap_or(0);
        let mut switch = Switch::new();
        for &(case, target) in cases {
            let landing: clif::Block = *landings.entry(target).or_insert_with(|| self.new_block(0));
            switch.set_entry((case.wrapping_sub(least) as u64).into(), landing);
        }
        let value: Value = self.operand(value);
        let from_least: Value = self.builder.ins().iadd_imm_s(value, least.wrapping_neg());
        switch.emit(&mut self.builder, from_least, landings[&otherwise]);
        for (target, landing) in landings {
            self.builder.switch_to_block(landing);
            self.jump(target);
        }
    }

    /// Cranelift lays out the second target of a branch first, and puts the moves of an edge into a
    /// join directly behind the branch. So the likelier target goes second, and such an edge gets a block.
    fn branch(&mut self, from: Block, condition: Condition, then: Block, otherwise: Block) {
        let fails = |target: Block| matches!(self.function.blocks[target].terminator().op, Op::Error(_));
        let likelihood = |target: Block| {
            let stays: bool = self.cfg.loop_around(from).is_none_or(|of| self.cfg.contains(of, target));
            let is_likely: bool = self.profile.chance(self.function, from, target) > 0.5;
            (!self.is_rare(target), !fails(target), stays, is_likely, Reverse(self.cfg.rank(target)))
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
                    (false, _) => self.blocks[target].expect("every block has been created"),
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
}
