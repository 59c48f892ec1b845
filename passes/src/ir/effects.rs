//! What an instruction may do besides assigning variables. Every pass asks [`Op::effects`].

use super::{Expr, FuncId, Op, Operand, Storage, Type};
use cranelift_entity::{SecondaryMap, entity_impl};
use std::ops::{BitOr, Index, IndexMut, RangeInclusive};

/// A part of memory. All of its words have one type, and accesses to different regions never touch the same word.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Region(u32);
entity_impl!(Region, "r");

impl Region {
    /// The partition that types alone give: a word is always accessed at the same type.
    pub fn of_type(word: Type) -> Self {
        Self(word.number() as u32)
    }

    /// Its place in a set of [`Regions`]. Beyond their count regions share places, which loses precision only.
    pub fn bit(self) -> usize {
        self.0 as usize % Regions::BITS
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Regions(u64);

impl Regions {
    pub const BITS: usize = 64;
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn overlaps(self, other: impl Into<Self>) -> bool {
        self.0 & other.into().0 != 0
    }

    pub fn bits(self) -> impl Iterator<Item = usize> {
        let without_lowest = |bits: &u64| Some(bits & bits.wrapping_sub(1));
        let rests = std::iter::successors(Some(self.0), without_lowest).take_while(|&bits| bits != 0);
        rests.map(|bits| bits.trailing_zeros() as usize)
    }
}

impl From<Region> for Regions {
    fn from(region: Region) -> Self {
        Self(1 << region.bit())
    }
}

impl BitOr for Regions {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Running out of memory or stack is not among these: optimisation may put it off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub reads: Regions,
    pub writes: Regions,
    /// Reads input or writes output.
    pub talks: bool,
    pub fails: bool,
    /// May run forever.
    pub diverges: bool,
    /// Makes an object, so that two executions give different results.
    pub allocates: bool,
}

impl Effects {
    pub const ANY: Self =
        Self { reads: Regions::ALL, writes: Regions::ALL, talks: true, fails: true, diverges: true, allocates: true };

    /// Whether someone outside can tell that it ran. No failure may move past such an instruction.
    pub fn are_observable(self) -> bool {
        self.talks || self.fails || self.diverges
    }

    /// Whether it may be dropped when its results are unused.
    pub fn are_removable(self) -> bool {
        self.writes.is_empty() && !self.are_observable()
    }

    /// Whether a second execution, on the same operands and memory, only gives the same results again.
    pub fn are_repeatable(self) -> bool {
        self.writes.is_empty() && !self.talks && !self.allocates
    }
}

impl BitOr for Effects {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            reads: self.reads | other.reads,
            writes: self.writes | other.writes,
            talks: self.talks || other.talks,
            fails: self.fails || other.fails,
            diverges: self.diverges || other.diverges,
            allocates: self.allocates || other.allocates,
        }
    }
}

/// What holds for every call of a function. The default claims nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub effects: Effects,
    /// The range of each parameter, if known: of an array its length, of a pointer its address.
    pub params: Vec<RangeInclusive<i64>>,
    /// The same for each result.
    pub results: Vec<RangeInclusive<i64>>,
    /// A guess at how often it is called in one run, if one has been made.
    pub expected_calls: Option<f32>,
}

impl Default for Summary {
    fn default() -> Self {
        Self { effects: Effects::ANY, params: Vec::new(), results: Vec::new(), expected_calls: None }
    }
}

/// What whole-program passes have learnt. Indexing gives the summary of a function.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summaries {
    pub functions: SecondaryMap<FuncId, Summary>,
    /// The range of all that each region ever holds, if known, in the sense of [`Summary::params`].
    pub contents: SecondaryMap<Region, Option<RangeInclusive<i64>>>,
    /// The regions that hold [distinct rows](crate::analysis::rows).
    pub distinct_rows: Vec<Region>,
    /// Code that is expected to run less often than this is not worth a costly analysis.
    pub least_heat: f32,
}

impl Index<FuncId> for Summaries {
    type Output = Summary;

    fn index(&self, function: FuncId) -> &Summary {
        &self.functions[function]
    }
}

impl IndexMut<FuncId> for Summaries {
    fn index_mut(&mut self, function: FuncId) -> &mut Summary {
        &mut self.functions[function]
    }
}

impl Op {
    pub fn effects(&self, summaries: &Summaries) -> Effects {
        let none = Effects::default();
        match self {
            Self::Assign(_, Expr::Load(address)) => Effects { reads: address.region.into(), ..none },
            Self::Store(address, _) => Effects { writes: address.region.into(), ..none },
            Self::Check(..) | Self::Error(_) => Effects { fails: true, ..none },
            Self::Call { callee: Operand::Function(callee), .. } => summaries[*callee].effects,
            Self::Call { .. } => Effects::ANY,
            Self::NewArray { storage: Storage::Table(_), .. } => none,
            Self::Alloc { .. } | Self::NewArray { .. } => Effects { allocates: true, ..none },
            Self::Lanes { .. } => Effects { reads: Regions::ALL, writes: Regions::ALL, ..none },
            Self::Input(_) => Effects { talks: true, fails: true, ..none },
            Self::Output(_) => Effects { talks: true, ..none },
            Self::Assign(..)
            | Self::Jump(_)
            | Self::Branch { .. }
            | Self::Switch { .. }
            | Self::Return(_)
            | Self::Unreachable => none,
        }
    }
}
