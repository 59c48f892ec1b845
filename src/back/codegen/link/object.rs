//! Code as an object file, with a C `main` that starts the runtime.

use super::debug;
use super::module::{Linked, Linker};
use crate::back::codegen::notes::Notes;
use crate::back::codegen::symbol::{Symbol, signature};
use crate::back::codegen::{Code, CodegenError, Compiled, Destination};
use crate::front::typed::Typed;
use cranelift_codegen::Context;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, FuncRef, InstBuilder, MemFlagsData, Signature, StackSlotData, StackSlotKind, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataDescription, FuncId, Linkage};
use cranelift_object::object::write::SymbolId;
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};
use std::mem::offset_of;
use tipc_passes::ir::Program;
use tipc_runtime::abi::{self, Image};

impl Code {
    /// `source_name` is for failure messages; `labelled` chooses the form of the output.
    pub fn object(&self, source_name: &str, labelled: bool) -> Result<Vec<u8>, CodegenError> {
        self.product(source_name, labelled)?.0.emit().map_err(CodegenError::from)
    }

    /// [`Self::object`] for the code of `program`, which has been compiled for [debugging](crate::back::codegen::Target::debugging).
    pub fn debuggable_object(&self, typed: &Typed, program: &Program, labelled: bool) -> Result<Vec<u8>, CodegenError> {
        let (mut product, ids): (ObjectProduct, Vec<FuncId>) = self.product(typed.source.name(), labelled)?;
        let symbols: Vec<SymbolId> = ids.into_iter().map(|id| product.function_symbol(id)).collect();
        debug::describe(self, typed, program, &mut product.object, &symbols)?;
        product.emit().map_err(CodegenError::from)
    }

    fn product(&self, source_name: &str, labelled: bool) -> Result<(ObjectProduct, Vec<FuncId>), CodegenError> {
        let builder = ObjectBuilder::new(self.isa.clone(), "tip", cranelift_module::default_libcall_names())
            .map_err(CodegenError::from)?;
        let mut module = ObjectModule::new(builder);
        let mut linker = Linker::new(&mut module);
        let mut name = DataDescription::new();
        name.define(source_name.bytes().chain([0]).collect());
        linker.define_data(Symbol::SourceName, "tip_source_name", &name)?;
        linker.declare_function(Symbol::RuntimeMain, abi::MAIN, Linkage::Import)?;
        let Linked { functions, .. } = linker.define_program(self, Some(&self.c_main(labelled)?))?;
        Ok((module.finish(), functions))
    }

    fn c_main(&self, labelled: bool) -> Result<Compiled, CodegenError> {
        let convention: CallConv = self.isa.default_call_conv();
        let with_words = |words: usize| {
            let mut c_signature: Signature = signature(convention, words, 0);
            c_signature.params.insert(0, AbiParam::new(I32));
            c_signature.returns.push(AbiParam::new(I32));
            c_signature
        };
        let (mut context, mut scratch) = (Context::new(), FunctionBuilderContext::new());
        context.func.signature = with_words(1);
        let mut builder = FunctionBuilder::new(&mut context.func, &mut scratch);
        let block = builder.create_block();
        builder.append_block_params_for_function_params(block);
        builder.switch_to_block(block);
        let destination = Destination::Object { native: false };
        let entry: FuncRef = Symbol::Entry.import(&mut builder, signature(convention, 0, 0), destination);
        let start: FuncRef = Symbol::RuntimeMain.import(&mut builder, with_words(4), destination);
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, size_of::<Image>() as u32, 3);
        let slot: clif::StackSlot = builder.create_sized_stack_slot(slot);
        let image: Value = builder.ins().stack_addr(I64, slot, 0);
        for (offset, part) in [
            (offset_of!(Image, entry), builder.ins().func_addr(I64, entry)),
            (offset_of!(Image, context), Symbol::Context.address(&mut builder)),
            (offset_of!(Image, tables), Symbol::Tables.address(&mut builder)),
        ] {
            builder.ins().store(MemFlagsData::trusted(), part, image, offset as i32);
        }
        let mut arguments: Vec<Value> = builder.block_params(block).to_vec();
        arguments.extend([
            image,
            Symbol::SourceName.address(&mut builder),
            builder.ins().iconst(I64, i64::from(labelled)),
        ]);
        let call: clif::Inst = builder.ins().call(start, &arguments);
        let status: Value = builder.inst_results(call)[0];
        builder.ins().return_(&[status]);
        builder.seal_all_blocks();
        builder.finalize(self.isa.frontend_config());
        Compiled::new(&mut context, &*self.isa, Symbol::Main, "main", &Notes::default(), false)
    }
}
