//! How much room words take in memory. Each takes eight bytes until `narrow` finds that fewer will do.

use std::ops::RangeInclusive;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Width {
    Byte,
    Short,
    Half,
    Word,
}

impl Width {
    pub const ALL: [Self; 4] = [Self::Byte, Self::Short, Self::Half, Self::Word];

    pub fn bytes(self) -> usize {
        1 << self as usize
    }

    /// The integers that fit.
    pub fn range(self) -> RangeInclusive<i64> {
        let unused_bits: usize = 64 - 8 * self.bytes();
        i64::MIN >> unused_bits..=i64::MAX >> unused_bits
    }

    /// The least width that holds all of a range.
    pub fn holding(range: &RangeInclusive<i64>) -> Self {
        let holds = |width: &Self| width.range().contains(range.start()) && width.range().contains(range.end());
        Self::ALL.into_iter().find(holds).unwrap_or(Self::Word)
    }
}

/// Where one word of a packed cell or element is, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Packed {
    pub width: Width,
    pub offset: u16,
    /// The size of the whole cell or element.
    pub stride: u16,
}

/// The place of each word of a cell or an element, unless each takes eight bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Packing(Option<Arc<[Packed]>>);

impl Packing {
    /// The widest words come first, so that each is aligned without a gap.
    pub fn new(widths: &[Width]) -> Self {
        let alignment: usize = widths.iter().max().map_or(1, |width| width.bytes());
        let size: usize = widths.iter().map(|width| width.bytes()).sum::<usize>().next_multiple_of(alignment);
        let Ok(stride) = u16::try_from(size) else { return Self::default() };
        let mut places: Vec<Packed> = widths.iter().map(|&width| Packed { width, offset: 0, stride }).collect();
        let mut offset: u16 = 0;
        for width in Width::ALL.into_iter().rev() {
            for place in places.iter_mut().filter(|place| place.width == width) {
                place.offset = offset;
                offset += width.bytes() as u16;
            }
        }
        Self(Some(places.into()))
    }

    pub fn of(&self, word: usize) -> Option<Packed> {
        self.0.as_ref().map(|places| places[word])
    }

    pub fn width(&self, word: usize) -> Width {
        self.of(word).map_or(Width::Word, |place| place.width)
    }

    pub fn byte_offset(&self, word: usize) -> usize {
        self.of(word).map_or(word * Width::Word.bytes(), |place| place.offset.into())
    }

    /// The size of a cell or element of so many words.
    pub fn bytes(&self, words: usize) -> usize {
        self.of(0).map_or(words * Width::Word.bytes(), |place| place.stride.into())
    }
}
