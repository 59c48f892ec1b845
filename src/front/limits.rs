//! The limits on a program. Each is far above real use, and keeps the compiler's time and memory bounded.

/// The bytes of a source file.
pub const SOURCE_BYTES: usize = 64 << 20;
/// Brackets, statements and prefix operators within each other. Chains and ladders do not count.
pub const NESTING: usize = 2_000;
/// The fields of a record, those of the records within it included.
pub const RECORD_FIELDS: usize = 10_000;
/// The different layouts at which `poly` functions are used, in all.
pub const POLY_INSTANCES: usize = 10_000;
/// The parts of types that are copied for the uses of `poly` functions, in all.
pub const POLY_TYPE_PARTS: usize = 4_000_000;
/// The words that records take in variables and expressions once they are flattened, in all.
pub const FLATTENED_WORDS: usize = 4_000_000;
/// Giving each type its own instances may make a program so many times as large, and add so many instructions more.
pub const EXACT_GROWTH: usize = 4;
pub const EXACT_ALLOWANCE: usize = 20_000;
/// The steps for finding out which recursive types are equal.
pub const TYPE_MERGING_STEPS: usize = 2_000_000;
