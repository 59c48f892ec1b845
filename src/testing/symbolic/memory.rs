//! The objects of one run. Nothing is collected.
//!
//! A reference is always concrete: where the input decides what one points to, each possibility is a path.
//! Each access has to find a word of its own type, width and region, in an object that is still alive.

use super::run::{Ending, Step};
use super::trail::{Int, Trail, Truth};
use smallvec::{SmallVec, smallvec};
use tipc_passes::ir::{Address, Comparison, FuncId, Packing, Region, Shape, Type, Width};

/// The words of all objects together.
const MOST_WORDS: usize = 6_000_000;
/// In an array up to this length, an integer at a symbolic index is a choice among all elements.
const LONGEST_CHOICE: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
    /// What an element holds until a store sets it.
    Unset,
    Int(Int),
    Null,
    Function(FuncId),
    /// An array, or a pointer into an object. The bytes are counted from its first element.
    Reference {
        object: u32,
        byte: u32,
    },
}

impl Value {
    pub const EMPTY: Self = Self::Reference { object: 0, byte: 0 };

    #[inline]
    pub fn int(self) -> Step<Int> {
        if let Self::Int(int) = self { Ok(int) } else { Err(Ending::Undefined("computes with what is no integer")) }
    }
}

struct Object {
    /// A cell has one element.
    length: Int,
    shape: Shape,
    packing: Packing,
    words: Vec<Value>,
    /// For each word of an element, the region that it has been accessed in.
    regions: SmallVec<[Option<Region>; 2]>,
    is_constant: bool,
}

pub struct Memory {
    objects: Vec<Object>,
    words: usize,
}

const OUTSIDE: Ending = Ending::Undefined("reaches outside every living object");

impl Object {
    /// The position in `words` of what lies at a byte.
    #[inline]
    fn locate(&self, byte: usize, width: Width) -> Step<usize> {
        let position: Option<usize> = match self.packing.of(0) {
            None => (width == Width::Word && byte.is_multiple_of(8)).then_some(byte / 8),
            Some(_) => {
                let stride: usize = self.packing.bytes(self.shape.len());
                let is_there = |&word: &usize| {
                    self.packing.byte_offset(word) == byte % stride && self.packing.width(word) == width
                };
                (0..self.shape.len()).find(is_there).map(|word| byte / stride * self.shape.len() + word)
            }
        };
        position.filter(|&position| position < self.words.len()).ok_or(OUTSIDE)
    }

    /// The position in `words` of what a load or a store reaches. `first` is its byte if the index were 0.
    #[inline]
    fn reach(&mut self, first: usize, place: Place) -> Step<usize> {
        let position: usize =
            self.locate(first + place.index.map_or(0, |index| index.value as usize) * place.stride, place.width)?;
        let word: usize = position % self.shape.len();
        let has_stride: bool = place.index.is_none() || place.stride == self.packing.bytes(self.shape.len());
        if self.shape[word] != place.holds || !has_stride {
            Err(Ending::Undefined("accesses a word of another type"))
        } else if place.region.is_some_and(|region| *self.regions[word].get_or_insert(region) != region) {
            Err(Ending::Undefined("accesses a word of another region"))
        } else {
            Ok(position)
        }
    }
}

/// An address with its operands evaluated.
#[derive(Clone, Copy)]
pub struct Place {
    pub base: Value,
    pub index: Option<Int>,
    pub offset: usize,
    pub stride: usize,
    pub width: Width,
    pub holds: Type,
    /// A kernel names none.
    pub region: Option<Region>,
}

impl Place {
    pub fn new(address: Address, base: Value, index: Option<Int>) -> Self {
        let (offset, stride): (usize, usize) = address.in_bytes();
        Self { base, index, offset, stride, width: address.width(), holds: address.holds, region: Some(address.region) }
    }

    /// Its object, and its byte there.
    pub fn word(self) -> Option<(u32, usize)> {
        let Value::Reference { object, byte } = self.base else { return None };
        Some((object, byte as usize + self.offset + self.index.map_or(0, |index| index.value as usize) * self.stride))
    }
}

impl Memory {
    pub fn new() -> Self {
        Self {
            objects: vec![Object {
                length: 0.into(),
                shape: [Type::INT].into(),
                packing: Packing::default(),
                words: Vec::new(),
                regions: SmallVec::new(),
                is_constant: true,
            }],
            words: 0,
        }
    }

    /// The number of objects that have been made.
    pub fn count(&self) -> u32 {
        self.objects.len() as u32
    }

    /// A new object, whose words are still to be set.
    pub fn allocate(&mut self, length: Int, shape: &Shape, packing: &Packing) -> Step<Value> {
        let count = length.value as usize;
        self.words = self.words.saturating_add(count.saturating_mul(shape.len())).saturating_add(4);
        if self.words > MOST_WORDS {
            return Err(Ending::TooLarge);
        }
        let words: Vec<Value> = vec![Value::Unset; count * shape.len()];
        let (regions, shape, packing) = (smallvec![None; shape.len()], shape.clone(), packing.clone());
        self.objects.push(Object { length, shape, packing, words, regions, is_constant: false });
        Ok(Value::Reference { object: self.objects.len() as u32 - 1, byte: 0 })
    }

    /// Sets the words of an object that has just been made.
    pub fn fill(&mut self, values: impl Iterator<Item = Value>) {
        self.newest().words.iter_mut().zip(values).for_each(|(word, value)| *word = value);
    }

    /// Makes a constant of the array that has just been made. The machine keeps only the low bytes of each element.
    pub fn fill_constant(&mut self, elements: &[i64], trail: &mut Trail) {
        let width: Width = self.newest().packing.width(0);
        self.fill(elements.iter().map(|&element| Value::Int(trail.narrow(element.into(), width))));
        self.newest().is_constant = true;
    }

    fn newest(&mut self) -> &mut Object {
        self.objects.last_mut().expect("there is the empty array")
    }

    /// Ends the life of an object that has been on the stack.
    pub fn release(&mut self, reference: Value) {
        if let Value::Reference { object: object @ 1.., .. } = reference {
            self.words -= std::mem::take(&mut self.objects[object as usize].words).len();
        }
    }

    pub fn length(&self, array: Value) -> Step<Int> {
        let Value::Reference { object, .. } = array else { return Err(OUTSIDE) };
        Ok(self.objects[object as usize].length)
    }

    /// The object of a place, and its byte there if the index were 0.
    #[inline]
    fn object(&mut self, place: Place) -> Step<(&mut Object, usize)> {
        let Value::Reference { object, byte } = place.base else { return Err(OUTSIDE) };
        Ok((&mut self.objects[object as usize], byte as usize + place.offset))
    }

    pub fn pointer(&mut self, place: Place, trail: &mut Trail) -> Step<Value> {
        let (Value::Reference { object, .. }, (_, first)) = (place.base, self.object(place)?) else {
            return Err(OUTSIDE);
        };
        Ok(Value::Reference {
            object,
            byte: (first + place.index.map_or(0, |index| trail.pin(index)) as usize * place.stride) as u32,
        })
    }

    #[inline]
    pub fn load(&mut self, place: Place, trail: &mut Trail) -> Step<Value> {
        let (object, first): (&mut Object, usize) = self.object(place)?;
        let position: usize = object.reach(first, place)?;
        if object.words[position] == Value::Unset {
            return Err(Ending::Undefined("loads an element that has not been set"));
        }
        let Some(candidates) = candidates(object, first, position, place, trail)? else {
            return Ok(object.words[position]);
        };
        let mut chosen: Int = object.words[candidates[0].1].int()?;
        for &(is_meant, position) in &candidates[1..] {
            chosen = trail.choose(is_meant, object.words[position].int()?, chosen);
        }
        Ok(Value::Int(chosen))
    }

    #[inline]
    pub fn store(&mut self, place: Place, value: Value, trail: &mut Trail) -> Step<()> {
        let (object, first): (&mut Object, usize) = self.object(place)?;
        let position: usize = object.reach(first, place)?;
        if object.is_constant {
            return Err(Ending::Undefined("stores to a constant array"));
        }
        let Some(candidates) = candidates(object, first, position, place, trail)? else {
            object.words[position] = value;
            return Ok(());
        };
        for (is_meant, position) in candidates {
            object.words[position] = Value::Int(trail.choose(is_meant, value.int()?, object.words[position].int()?));
        }
        Ok(())
    }
}

/// Each word that an access may reach, with the condition for that. Nothing if the path allows only the one at `position`.
#[inline]
fn candidates(
    object: &Object,
    first: usize,
    position: usize,
    place: Place,
    trail: &mut Trail,
) -> Step<Option<Vec<(Truth, usize)>>> {
    let Some(index) = place.index.filter(|index| index.term.is_some() && trail.is_exact) else { return Ok(None) };
    if object.length.value as usize > LONGEST_CHOICE
        || !matches!(object.words[position], Value::Int(_))
        || object.words.last() == Some(&Value::Unset)
    {
        trail.pin(index);
        return Ok(None);
    }
    let elements = 0..trail.pin(object.length);
    let candidate = |element: i64| {
        Ok((
            trail.compare(Comparison::Eq, index, element.into()),
            object.locate(first + element as usize * place.stride, place.width)?,
        ))
    };
    elements.map(candidate).collect::<Step<Vec<(Truth, usize)>>>().map(Some)
}
