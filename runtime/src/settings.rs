//! The limits of a run, and the environment variables that set them.

use crate::os;
use core::ffi::CStr;
use core::fmt;

const MIB: usize = 1 << 20;
/// Far beyond any machine, and small enough that sums of sizes cannot overflow.
const LARGEST: usize = 1 << 46;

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
        Self { heap_bytes: os::physical_memory().unwrap_or(4096 * MIB), stack_bytes: 1024 * MIB, stress: None }
    }
}

impl Settings {
    /// The defaults, changed by `TIP_HEAP_MIB`, `TIP_STACK_MIB` and `TIP_GC_STRESS`.
    pub fn from_environment() -> Result<Self, BadSetting> {
        let defaults: Self = Self::default();
        let bytes = |mebibytes: usize| mebibytes.saturating_mul(MIB).min(LARGEST);
        Ok(Self {
            heap_bytes: positive(c"TIP_HEAP_MIB")?.map_or(defaults.heap_bytes, bytes),
            stack_bytes: positive(c"TIP_STACK_MIB")?.map_or(defaults.stack_bytes, bytes),
            stress: positive(c"TIP_GC_STRESS")?,
        })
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
