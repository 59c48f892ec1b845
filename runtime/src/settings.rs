//! The limits of a run, and the environment variables that set them.

use crate::os;
use core::ffi::CStr;
use core::fmt;

const MIB: usize = 1 << 20;
/// Far beyond any machine, and small enough that sums of sizes cannot overflow.
const LARGEST: usize = 1 << if usize::BITS == 64 { 46 } else { 30 };

/// The resources that a run may use.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The most memory that the heap may take.
    pub heap_bytes: usize,
    /// The most memory that the stack may take.
    pub stack_bytes: usize,
    /// Collect after this many allocations and poison what is freed, to expose faults.
    pub stress: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        // A container kills a process that passes its limit, so a part is left for the rest of the process.
        let allowed: Option<usize> = os::memory_limit().map(|limit| limit - (limit / 8).max(32 * MIB).min(limit / 2));
        let memory: usize =
            os::physical_memory().unwrap_or(LARGEST.min(MIB.saturating_mul(4096))).min(allowed.unwrap_or(usize::MAX));
        Self { heap_bytes: memory, stack_bytes: memory.min(1024 * MIB), stress: None }
    }
}

impl Settings {
    /// The defaults, changed by `TIP_HEAP_MIB`, `TIP_STACK_MIB` and `TIP_GC_STRESS`.
    pub fn from_environment() -> Result<Self, BadSetting> {
        let bytes = |name: &'static CStr| Ok(positive(name)?.map(|mebibytes| mebibytes.saturating_mul(MIB)));
        let defaults = Self { stress: positive(c"TIP_GC_STRESS")?, ..Self::default() };
        Ok(defaults.with_sizes(bytes(c"TIP_HEAP_MIB")?, bytes(c"TIP_STACK_MIB")?))
    }

    /// These settings with other limits, where some are given.
    pub fn with_sizes(self, heap_bytes: Option<usize>, stack_bytes: Option<usize>) -> Self {
        Self {
            heap_bytes: heap_bytes.unwrap_or(self.heap_bytes).min(LARGEST),
            stack_bytes: stack_bytes.unwrap_or(self.stack_bytes).min(LARGEST),
            ..self
        }
    }
}

fn positive(name: &'static CStr) -> Result<Option<usize>, BadSetting> {
    let Some(value) = os::environment(name).filter(|value| !value.is_empty()) else { return Ok(None) };
    match value.to_str().ok().and_then(|text| text.trim().parse().ok()) {
        None | Some(0) => Err(BadSetting { name, value }),
        number => Ok(number),
    }
}

/// An environment variable with a value that makes no sense.
#[derive(Debug)]
pub struct BadSetting {
    name: &'static CStr,
    value: &'static CStr,
}

impl fmt::Display for BadSetting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [name, value] = [self.name, self.value].map(|text| text.to_bytes().escape_ascii());
        write!(f, "{name} must be a positive whole number, not `{value}`")
    }
}
