//! Calls as Cranelift IR: of TIP functions, of the runtime, and those during which the collector may run.

use super::Destination;
use super::roots::{Ranges, Safepoint};
use super::symbol::{Symbol, signature};
use super::translate::Translator;
use crate::front::source::Span;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self as clif, FuncRef, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind, UserStackMapEntry, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use tipc_passes::ir::{Location, Operand, Var};
use tipc_runtime::abi::{Routine, WORD};

/// Between TIP functions. It returns more words in registers than the system's convention.
const CONVENTION: CallConv = CallConv::Tail;
/// More words than this are passed through memory. Cranelift counts parameters, and their bytes, in 16 bits.
const MOST_PASSED: usize = 1000;

/// The words of [`Symbol::Scratch`] that a gate uses.
pub const GATE_WORDS: usize = 3;

/// The signature of a TIP function.
pub fn function_signature(params: usize, results: usize) -> Signature {
    signature(CONVENTION, if params > MOST_PASSED { 1 } else { params }, results)
}

/// Builds the function through which compiled code calls a routine that may fail. It adds the context and its own
/// frame pointer, from which the runtime finds the frames above. It also spares its callers' frames the room that
/// Windows demands for a call.
///
/// The gate for the rare case of an allocation changes no register and asks for none, so that it costs the usual
/// case nothing. Its arguments and its result lie in the first words of [`Symbol::Scratch`].
pub fn build_gate(
    routine: Routine,
    isa: &dyn TargetIsa,
    destination: Destination,
    target: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) {
    let params: usize = match routine {
        Routine::Input => 1,
        Routine::NewArray => 4,
        _ => 3,
    };
    let is_invisible: bool = routine == Routine::Allocate;
    target.signature =
        if is_invisible { signature(CallConv::PreserveAll, 0, 0) } else { function_signature(params, 1) };
    let mut builder = FunctionBuilder::new(target, scratch);
    let block = builder.create_block();
    builder.append_block_params_for_function_params(block);
    builder.switch_to_block(block);
    let callee: FuncRef =
        Symbol::Routine(routine).import(&mut builder, signature(isa.default_call_conv(), params + 2, 1), destination);
    let mut arguments: Vec<Value> = vec![Symbol::Context.address(&mut builder)];
    arguments.extend(builder.block_params(block));
    arguments.extend((0..params).filter(|_| is_invisible).map(|word| load_scratch(&mut builder, word)));
    arguments.push(builder.ins().get_frame_pointer(I64));
    let call: clif::Inst = builder.ins().call(callee, &arguments);
    let object: Value = builder.inst_results(call)[0];
    if is_invisible {
        store_scratch(&mut builder, object, 0);
    }
    builder.ins().return_(&[object][..usize::from(!is_invisible)]);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
}

pub fn load_scratch(builder: &mut FunctionBuilder, word: usize) -> Value {
    let area: Value = Symbol::Scratch.address(builder);
    builder.ins().load(I64, MemFlagsData::trusted(), area, (word * WORD) as i32)
}

pub fn store_scratch(builder: &mut FunctionBuilder, value: Value, word: usize) {
    let area: Value = Symbol::Scratch.address(builder);
    builder.ins().store(MemFlagsData::trusted(), value, area, (word * WORD) as i32);
}

impl Translator<'_> {
    pub fn import(&mut self, symbol: Symbol, params: usize, results: usize) -> FuncRef {
        *self.imports.entry((symbol, params, results)).or_insert_with(|| {
            let signature: Signature = match symbol {
                Symbol::Routine(_) => signature(self.unit.isa.default_call_conv(), params, results),
                Symbol::Gate(Routine::Allocate) => signature(CallConv::PreserveAll, 0, 0),
                _ => function_signature(params, results),
            };
            symbol.import(&mut self.builder, signature, self.unit.target.destination)
        })
    }

    /// Calls a routine that may fail, but does not allocate.
    pub fn gated_routine(&mut self, routine: Routine, arguments: &[Value]) -> Value {
        let gate: FuncRef = self.import(Symbol::Gate(routine), arguments.len(), 1);
        let call: clif::Inst = self.builder.ins().call(gate, arguments);
        self.builder.inst_results(call)[0]
    }

    /// Calls a routine that needs no gate. The result means something only if the routine has one.
    pub fn routine(&mut self, routine: Routine, arguments: &[Value]) -> Value {
        let function: FuncRef = self.import(Symbol::Routine(routine), arguments.len() + 1, 1);
        let arguments: Vec<Value> =
            [Symbol::Context.address(&mut self.builder)].into_iter().chain(arguments.iter().copied()).collect();
        let call: clif::Inst = self.builder.ins().call(function, &arguments);
        self.builder.inst_results(call)[0]
    }

    /// Has the runtime allocate so many words with a layout, for the instruction at `at`.
    pub fn allocate_in_runtime(&mut self, words: usize, layout: usize, at: Location) -> Value {
        for (word, argument) in [self.sites[&self.function[at].span], words, layout].into_iter().enumerate() {
            let value: Value = self.constant(argument as i64);
            store_scratch(&mut self.builder, value, word);
        }
        let gate: FuncRef = self.import(Symbol::Gate(Routine::Allocate), 0, 0);
        self.with_roots(at, |builder| builder.ins().call(gate, &[]));
        load_scratch(&mut self.builder, 0)
    }

    /// Has the runtime make an array, for the instruction at `at`.
    pub fn new_array_in_runtime(&mut self, arguments: &[Value], at: Location) -> Value {
        let gate: FuncRef = self.import(Symbol::Gate(Routine::NewArray), arguments.len() + 1, 1);
        let arguments: Vec<Value> =
            [self.site(self.function[at].span)].into_iter().chain(arguments.iter().copied()).collect();
        let call: clif::Inst = self.with_roots(at, |builder| builder.ins().call(gate, &arguments));
        self.builder.inst_results(call)[0]
    }

    /// A position, as the runtime takes it.
    pub fn site(&mut self, span: Span) -> Value {
        self.constant(self.sites[&span] as i64)
    }

    pub fn call(&mut self, results: &[Var], callee: Operand, operands: &[Operand], at: Location) {
        let mut arguments: Vec<Value> = self.operands(operands);
        if arguments.len() > MOST_PASSED {
            arguments = vec![self.pass_in_memory(&arguments)];
        }
        let call: clif::Inst = if let Operand::Function(id) = callee {
            let function: FuncRef = self.import(Symbol::Function(id), arguments.len(), results.len());
            self.with_roots(at, |builder| builder.ins().call(function, &arguments))
        } else {
            let signature = self.builder.import_signature(function_signature(arguments.len(), results.len()));
            let address: Value = self.operand(callee);
            self.with_roots(at, |builder| builder.ins().call_indirect(signature, address, &arguments))
        };
        for (position, &dest) in results.iter().enumerate() {
            self.assign(dest, self.builder.inst_results(call)[position]);
        }
    }

    /// Emits a call, with the roots that the instruction at `at` has.
    fn with_roots(&mut self, at: Location, emit: impl FnOnce(&mut FunctionBuilder) -> clif::Inst) -> clif::Inst {
        let safepoint: Option<Safepoint> = self.roots.safepoints.remove(&at);
        for (word, &var) in safepoint.iter().flat_map(|safepoint| &safepoint.saved).enumerate() {
            let value: Value = self.operand(var.into());
            self.store_in_area(value, word);
        }
        let (span, has_roots): (Span, bool) = (self.function[at].span, safepoint.is_some());
        let roots: Ranges = safepoint.map(|safepoint| safepoint.ranges).unwrap_or_default();
        self.builder.set_srcloc(self.notes.mark(span, Some((self.sites[&span], roots))));
        let call: clif::Inst = emit(&mut self.builder);
        self.mark(span);
        if has_roots {
            // The stack map names only the area. An entry for each root would take quadratic memory.
            let area = UserStackMapEntry { ty: I64, slot: self.root_area.expect("there are roots"), offset: 0 };
            self.builder.func.dfg.append_user_stack_map_entry(call, area);
        }
        call
    }

    fn address_in_area(&mut self, word: usize) -> Value {
        self.builder.ins().stack_addr(I64, self.root_area.expect("there is an area"), (word * WORD) as i32)
    }

    pub fn store_in_area(&mut self, value: Value, word: usize) {
        let address: Value = self.address_in_area(word);
        self.builder.ins().store(MemFlagsData::trusted(), value, address, 0);
    }

    pub fn load_from_area(&mut self, word: usize) -> Value {
        let address: Value = self.address_in_area(word);
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, 0)
    }

    pub fn new_slot(&mut self, words: usize) -> clif::StackSlot {
        self.builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, (words * WORD) as u32, 3))
    }

    /// Writes arguments where the callee reads them before it does anything else.
    fn pass_in_memory(&mut self, values: &[Value]) -> Value {
        let slot: clif::StackSlot = self.passing_slot.unwrap_or_else(|| self.new_slot(0));
        self.passing_slot = Some(slot);
        let size: &mut u32 = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max((values.len() * WORD) as u32);
        let area: Value = self.builder.ins().stack_addr(I64, slot, 0);
        for (position, &value) in values.iter().enumerate() {
            self.builder.ins().store(MemFlagsData::trusted(), value, area, (position * WORD) as i32);
        }
        area
    }

    pub fn receive_from_memory(&mut self, area: Value, words: usize) -> Vec<Value> {
        (0..words)
            .map(|position| self.builder.ins().load(I64, MemFlagsData::trusted(), area, (position * WORD) as i32))
            .collect()
    }
}
