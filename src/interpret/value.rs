//! The interpreter's values and memory.
//!
//! The integer 0 also serves as null, the null function, the empty array and a record of zeros, so
//! a variable needs no type to get its first value. Memory is reference-counted: a cycle is never
//! freed, which can only make `out of memory` come earlier than in compiled code.

use crate::source::Span;
use crate::syntax::ast::{FunctionId, Name};
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::LazyLock;
use tipc_runtime::Settings;

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Pointer(Rc<Place>),
    Array(Rc<Object>),
    Function(FunctionId),
    /// Copied when changed while shared. A field that is not listed is zero.
    Record(Rc<Vec<(Name, Value)>>),
}

impl Value {
    pub const ZERO: Self = Self::Int(0);

    pub fn array(object: Rc<Object>) -> Self {
        if object.slots.borrow().is_empty() { Self::ZERO } else { Self::Array(object) }
    }

    pub fn int(&self) -> i64 {
        if let Self::Int(value) = self { *value } else { unreachable!("the program is well-typed") }
    }

    pub fn length(&self) -> i64 {
        if let Self::Array(object) = self { object.slots.borrow().len() as i64 } else { 0 }
    }

    pub fn element(&self, index: i64) -> Option<Place> {
        let Self::Array(object) = self else { return None };
        (0..self.length()).contains(&index).then(|| Place::new(Rc::clone(object), index as usize))
    }

    fn fields(&self) -> &[(Name, Self)] {
        if let Self::Record(fields) = self { fields } else { &[] }
    }

    pub fn field(&self, name: &str) -> Self {
        self.fields().iter().find(|field| &*field.0 == name).map_or(Self::ZERO, |field| field.1.clone())
    }

    fn field_mut(&mut self, name: &Name) -> &mut Self {
        if !matches!(self, Self::Record(_)) {
            *self = Self::Record(Rc::default());
        }
        let Self::Record(fields) = self else { unreachable!("it has just become a record") };
        let fields: &mut Vec<(Name, Self)> = Rc::make_mut(fields);
        let position: usize = fields.iter().position(|field| field.0 == *name).unwrap_or_else(|| {
            fields.push((name.clone(), Self::ZERO));
            fields.len() - 1
        });
        &mut fields[position].1
    }

    /// The words that compiled code would need for it, as far as can be told without its type.
    fn words(&self) -> usize {
        self.fields().iter().map(|field| field.1.words()).sum::<usize>().max(1)
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Int(one), Self::Int(other)) => one == other,
            (Self::Function(one), Self::Function(other)) => one == other,
            (Self::Array(one), Self::Array(other)) => Rc::ptr_eq(one, other),
            (Self::Pointer(one), Self::Pointer(other)) => {
                Rc::ptr_eq(&one.object, &other.object) && (one.slot, &one.path) == (other.slot, &other.path)
            }
            (Self::Record(_), _) | (_, Self::Record(_)) => {
                let only_in_other =
                    other.fields().iter().filter(|field| !self.fields().iter().any(|own| own.0 == field.0));
                self.fields().iter().chain(only_in_other).all(|(name, _)| self.field(name) == other.field(name))
            }
            _ => false,
        }
    }
}

/// What made an object.
#[derive(Clone, Copy)]
#[cfg_attr(not(test), expect(dead_code, reason = "the tests of the analyses name objects by it"))]
pub enum Site {
    Frame(FunctionId),
    Heap(Span),
}

/// A cell, an array, or the locals of one call.
pub struct Object {
    #[cfg_attr(not(test), expect(dead_code, reason = "as for `Site`"))]
    pub site: Site,
    slots: RefCell<Vec<Value>>,
    words: usize,
}

thread_local! {
    static LIVE_WORDS: Cell<usize> = const { Cell::new(0) };
    /// The contents of objects that are being dropped.
    static DYING: RefCell<Option<Vec<Vec<Value>>>> = const { RefCell::new(None) };
}

/// Whether `slots` more fit within the program's limit, and within the machine.
pub fn has_room(slots: usize, heap_bytes: usize) -> bool {
    /// What a word of a small object really takes here, with its counts and its field's name.
    const BYTES_PER_WORD: usize = 160;
    static MACHINE_BYTES: LazyLock<usize> = LazyLock::new(|| Settings::default().heap_bytes);
    let live: usize = LIVE_WORDS.get();
    (live + slots) * size_of::<i64>() <= heap_bytes
        && live * BYTES_PER_WORD + slots * size_of::<Value>() <= *MACHINE_BYTES
}

impl Object {
    pub fn new(site: Site, slots: Vec<Value>) -> Rc<Self> {
        let words: usize = if let Site::Heap(_) = site { slots.iter().map(Value::words).sum() } else { 0 };
        LIVE_WORDS.set(LIVE_WORDS.get() + words);
        Rc::new(Self { site, slots: RefCell::new(slots), words })
    }

    pub fn slot(&self, slot: usize) -> Value {
        self.slots.borrow()[slot].clone()
    }
}

/// Drops the contents in a loop, since a long list would overflow the stack.
impl Drop for Object {
    fn drop(&mut self) {
        LIVE_WORDS.set(LIVE_WORDS.get() - self.words);
        let is_outermost: bool = DYING.with_borrow_mut(|dying| {
            let is_outermost: bool = dying.is_none();
            dying.get_or_insert_default().push(self.slots.take());
            is_outermost
        });
        if is_outermost {
            while let Some(slots) = DYING.with_borrow_mut(|dying| dying.as_mut()?.pop()) {
                drop(slots);
            }
            DYING.set(None);
        }
    }
}

/// A slot of an object, or a field within it.
#[derive(Clone)]
pub struct Place {
    pub object: Rc<Object>,
    pub slot: usize,
    path: Vec<Name>,
}

impl Place {
    pub fn new(object: Rc<Object>, slot: usize) -> Self {
        Self { object, slot, path: Vec::new() }
    }

    pub fn field(mut self, name: &Name) -> Self {
        self.path.push(name.clone());
        self
    }

    pub fn get(&self) -> Value {
        self.path.iter().fold(self.object.slot(self.slot), |record, name| record.field(name))
    }

    pub fn set(&self, value: Value) {
        let mut slots = self.object.slots.borrow_mut();
        *self.path.iter().fold(&mut slots[self.slot], Value::field_mut) = value;
    }
}
