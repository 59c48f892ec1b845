//! The interpreter's values.
//!
//! The integer 0 also serves as null, the null function, the empty array and a record of zeros, so
//! a variable needs no type to get its first value. Memory is reference-counted, and
//! [`memory`](super::memory) frees the cycles.

use super::memory::Charge;
use crate::front::source::Span;
use crate::front::syntax::ast::{FunctionId, Name};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Pointer(Rc<Place>),
    Array(Rc<Object>),
    Function(FunctionId),
    /// Copied when changed while shared. A field that is not listed is zero.
    Record(Rc<Record>),
}

#[derive(Clone)]
pub struct Record {
    pub fields: Vec<(Name, Value)>,
    charge: Charge,
}

impl Record {
    pub fn new(fields: Vec<(Name, Value)>) -> Rc<Self> {
        Rc::new(Self { charge: Self::charge(&fields), fields })
    }

    fn charge(fields: &Vec<(Name, Value)>) -> Charge {
        Charge::of::<Self>(fields.capacity() * size_of::<(Name, Value)>())
    }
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
        if let Self::Record(record) = self { &record.fields } else { &[] }
    }

    pub fn field(&self, name: &str) -> Self {
        self.fields().iter().find(|field| &*field.0 == name).map_or(Self::ZERO, |field| field.1.clone())
    }

    fn field_mut(&mut self, name: &Name) -> &mut Self {
        if !matches!(self, Self::Record(_)) {
            *self = Self::Record(Record::new(Vec::new()));
        }
        let Self::Record(record) = self else { unreachable!("it has just become a record") };
        let Record { fields, charge } = Rc::make_mut(record);
        let position: usize = fields.iter().position(|field| field.0 == *name).unwrap_or_else(|| {
            fields.push((name.clone(), Self::ZERO));
            *charge = Record::charge(fields);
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
pub enum Site {
    Frame(FunctionId),
    Heap(Span),
}

/// A cell, an array, or the locals of one call.
pub struct Object {
    pub site: Site,
    pub slots: RefCell<Vec<Value>>,
    /// While cycles are looked for: the references to it that have not been accounted for.
    pub holders: Cell<usize>,
    _charge: Charge,
}

thread_local! {
    /// The contents of objects that are being dropped.
    static DYING: RefCell<Option<Vec<Vec<Value>>>> = const { RefCell::new(None) };
}

impl Object {
    pub fn new(site: Site, slots: Vec<Value>) -> Rc<Self> {
        let words: usize = if let Site::Heap(_) = site { slots.iter().map(Value::words).sum() } else { 0 };
        let charge = Charge::of::<Self>(slots.capacity() * size_of::<Value>()).with_words(words);
        Rc::new(Self { site, slots: RefCell::new(slots), holders: Cell::new(0), _charge: charge })
    }

    pub fn slot(&self, slot: usize) -> Value {
        self.slots.borrow()[slot].clone()
    }
}

/// Drops the contents in a loop, since a long list would overflow the stack.
impl Drop for Object {
    fn drop(&mut self) {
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
    _charge: Charge,
}

impl Place {
    pub fn new(object: Rc<Object>, slot: usize) -> Self {
        Self { object, slot, path: Vec::new(), _charge: Charge::of::<Self>(0) }
    }

    pub fn field(mut self, name: &Name) -> Self {
        self.path.push(name.clone());
        self._charge = Charge::of::<Self>(self.path.capacity() * size_of::<Name>());
        self
    }

    pub fn is_field(&self) -> bool {
        !self.path.is_empty()
    }

    pub fn get(&self) -> Value {
        self.path.iter().fold(self.object.slot(self.slot), |record, name| record.field(name))
    }

    pub fn set(&self, value: Value) {
        let mut slots = self.object.slots.borrow_mut();
        *self.path.iter().fold(&mut slots[self.slot], Value::field_mut) = value;
    }
}
