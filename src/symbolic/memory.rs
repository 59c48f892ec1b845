//! The objects of one run. Nothing is collected.
//!
//! A reference is always concrete: where the input decides what one points to, each possibility is a path.
//! Optimised code has lost checks, so every access is checked here.

use super::run::{Ending, Step};
use super::trail::{Int, Trail, Truth};
use tipc_passes::ir::{Address, Comparison, FuncId, Kind, Packing, Shape, Width};

/// The words of all objects together.
const MOST_WORDS: usize = 6_000_000;
/// In an array up to this length, an integer at a symbolic index is a choice among all elements.
const LONGEST_CHOICE: usize = 256;
/// What an element holds until it is set.
const UNSET: i64 = 0x5555_5555_5555_5555;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Value {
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
    element_words: usize,
    packing: Packing,
    words: Vec<Value>,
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
                let stride: usize = self.packing.bytes(self.element_words);
                let is_there = |&word: &usize| {
                    self.packing.byte_offset(word) == byte % stride && self.packing.width(word) == width
                };
                (0..self.element_words).find(is_there).map(|word| byte / stride * self.element_words + word)
            }
        };
        position.filter(|&position| position < self.words.len()).ok_or(OUTSIDE)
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
}

impl Place {
    pub fn new(address: Address, base: Value, index: Option<Int>) -> Self {
        let (offset, stride): (usize, usize) = address.in_bytes();
        Self { base, index, offset, stride, width: address.width() }
    }
}

impl Memory {
    pub fn new() -> Self {
        Self {
            objects: vec![Object {
                length: 0.into(),
                element_words: 1,
                packing: Packing::default(),
                words: Vec::new(),
            }],
            words: 0,
        }
    }

    /// A new object, whose integers are still to be set.
    pub fn allocate(&mut self, length: Int, shape: &Shape, packing: &Packing) -> Step<Value> {
        let count: usize =
            usize::try_from(length.value).map_err(|_| Ending::Undefined("makes an array of negative length"))?;
        self.words = self.words.saturating_add(count.saturating_mul(shape.len())).saturating_add(4);
        if self.words > MOST_WORDS {
            return Err(Ending::TooLarge);
        }
        let unset = |word: usize| {
            if shape[word] == Kind::Int {
                Value::Int((UNSET >> (64 - 8 * packing.width(word).bytes())).into())
            } else {
                Value::Null
            }
        };
        let words: Vec<Value> = (0..count * shape.len()).map(|word| unset(word % shape.len())).collect();
        self.objects.push(Object { length, element_words: shape.len(), packing: packing.clone(), words });
        Ok(Value::Reference { object: self.objects.len() as u32 - 1, byte: 0 })
    }

    /// Sets the words of an object that has just been made.
    pub fn fill(&mut self, values: impl Iterator<Item = Value>, trail: &mut Trail) {
        let object: &mut Object = self.objects.last_mut().expect("there is the empty array");
        for (position, (word, value)) in object.words.iter_mut().zip(values).enumerate() {
            *word = narrowed(value, object.packing.width(position % object.element_words), trail);
        }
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
    fn object(&mut self, place: Place, trail: &mut Trail) -> Step<(&mut Object, usize)> {
        let Value::Reference { object, byte } = place.base else { return Err(OUTSIDE) };
        let object: &mut Object = &mut self.objects[object as usize];
        match place.index {
            Some(index) if !trail.tests(Comparison::Below, index, object.length) => Err(OUTSIDE),
            _ => Ok((object, byte as usize + place.offset)),
        }
    }

    pub fn pointer(&mut self, place: Place, trail: &mut Trail) -> Step<Value> {
        let (Value::Reference { object, .. }, (_, first)) = (place.base, self.object(place, trail)?) else {
            return Err(OUTSIDE);
        };
        Ok(Value::Reference {
            object,
            byte: (first + place.index.map_or(0, |index| trail.pin(index)) as usize * place.stride) as u32,
        })
    }

    #[inline]
    pub fn load(&mut self, place: Place, trail: &mut Trail) -> Step<Value> {
        let (object, first): (&mut Object, usize) = self.object(place, trail)?;
        let position: usize =
            object.locate(first + place.index.map_or(0, |index| index.value as usize) * place.stride, place.width)?;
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
        let (object, first): (&mut Object, usize) = self.object(place, trail)?;
        let position: usize =
            object.locate(first + place.index.map_or(0, |index| index.value as usize) * place.stride, place.width)?;
        let value: Value = narrowed(value, place.width, trail);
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
    if object.length.value as usize > LONGEST_CHOICE || !matches!(object.words[position], Value::Int(_)) {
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

#[inline]
fn narrowed(value: Value, width: Width, trail: &mut Trail) -> Value {
    if let Value::Int(int) = value { Value::Int(trail.narrow(int, width)) } else { value }
}
