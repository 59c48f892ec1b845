//! What compiled code refers to, in a form that needs no module, so that functions can be compiled in parallel.

use super::Destination;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::{
    self as clif, AbiParam, ExtFuncData, ExternalName, FuncRef, GlobalValueData, InstBuilder, Signature,
    UserExternalName, Value, types::I64,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use tipc_passes::ir::{FuncId, TableId};
use tipc_runtime::abi::Routine;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Function(FuncId),
    /// A function's [lean twin](super::lean), and what chooses between the two.
    Lean(FuncId),
    Switch(FuncId),
    Routine(Routine),
    /// The function through which a routine that may fail is called.
    Gate(Routine),
    /// The function that the runtime calls.
    Entry,
    /// The program's [`tipc_runtime::abi::Context`].
    Context,
    /// The program's [`tipc_runtime::tables`].
    Tables,
    /// An array that is a constant, with the bytes of each element.
    Table(TableId, usize),
    /// Words for values that no call of a TIP function has to preserve, and that so need no place in a frame.
    Scratch,
    /// See [`super::counters`].
    Counters,
    /// Only in objects: the C `main`, the runtime's function that it calls, and the source's name.
    Main,
    RuntimeMain,
    SourceName,
}

const SINGLETONS: [Symbol; 8] = [
    Symbol::Scratch,
    Symbol::Entry,
    Symbol::Context,
    Symbol::Tables,
    Symbol::Counters,
    Symbol::Main,
    Symbol::RuntimeMain,
    Symbol::SourceName,
];

pub struct Relocation {
    pub offset: u32,
    pub kind: Reloc,
    pub target: Symbol,
    pub addend: i64,
}

/// A signature of words only.
pub fn signature(convention: CallConv, params: usize, results: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(I64); params],
        returns: vec![AbiParam::new(I64); results],
        call_conv: convention,
    }
}

impl Symbol {
    pub fn name(self) -> UserExternalName {
        match self {
            Self::Function(id) => UserExternalName::new(0, id.as_u32()),
            Self::Routine(routine) => UserExternalName::new(1, routine as u32),
            Self::Gate(routine) => UserExternalName::new(2, routine as u32),
            Self::Lean(id) => UserExternalName::new(4, id.as_u32()),
            Self::Switch(id) => UserExternalName::new(5, id.as_u32()),
            Self::Table(table, bytes) => UserExternalName::new(5 + bytes as u32, table.as_u32()),
            _ => UserExternalName::new(
                3,
                SINGLETONS.iter().position(|&symbol| symbol == self).expect("the rest are singletons") as u32,
            ),
        }
    }

    pub fn from_name(name: &UserExternalName) -> Self {
        match name.namespace {
            0 => Self::Function(FuncId::from_u32(name.index)),
            1 => Self::Routine(Routine::ALL[name.index as usize]),
            2 => Self::Gate(Routine::ALL[name.index as usize]),
            3 => SINGLETONS[name.index as usize],
            4 => Self::Lean(FuncId::from_u32(name.index)),
            5 => Self::Switch(FuncId::from_u32(name.index)),
            beyond => Self::Table(TableId::from_u32(name.index), beyond as usize - 5),
        }
    }

    fn external(self, function: &mut clif::Function) -> ExternalName {
        ExternalName::user(function.declare_imported_user_function(self.name()))
    }

    /// Makes a function callable from the one being built.
    pub fn import(self, builder: &mut FunctionBuilder, signature: Signature, destination: Destination) -> FuncRef {
        let (name, signature) = (self.external(builder.func), builder.import_signature(signature));
        // An object is linked statically. In memory, the runtime may lie far away.
        let colocated: bool = destination != Destination::Memory || !matches!(self, Self::Routine(_));
        builder.import_function(ExtFuncData { name, signature, colocated, patchable: false })
    }

    /// The address of data. Each use gets a global value of its own, so that Cranelift computes it
    /// where it is needed instead of keeping it in a register.
    pub fn address(self, builder: &mut FunctionBuilder) -> Value {
        let name: ExternalName = self.external(builder.func);
        let global: clif::GlobalValue = builder.create_global_value(GlobalValueData::Symbol {
            name,
            offset: 0.into(),
            colocated: true,
            tls: false,
        });
        builder.ins().symbol_value(I64, global)
    }
}
