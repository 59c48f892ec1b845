//! How much memory the interpreter uses, and the freeing of cycles, which reference counts leave behind.
//!
//! The interpreter keeps no list of its roots. But an object whose count is higher than the
//! references from other objects explain must be held by one. What no such object leads to is garbage.

use super::value::{Object, Value};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::rc::{Rc, Weak};

/// What an allocation takes beyond its contents: counts, rounding, and its entries in the lists here.
const OVERHEAD: usize = 48;
/// What may be allocated between two searches for cycles however little is live.
const LEAST_ALLOWANCE: usize = 4 << 20;

#[derive(Clone, Copy, Default)]
struct Amount {
    /// What compiled code would need on its heap.
    words: usize,
    /// What the interpreter needs.
    bytes: usize,
}

thread_local! {
    static IN_USE: Cell<Amount> = const { Cell::new(Amount { words: 0, bytes: 0 }) };
}

/// Counts as memory in use for as long as it lives.
pub struct Charge(Amount);

impl Charge {
    fn new(amount: Amount) -> Self {
        IN_USE.with(|total| {
            total.update(|old| Amount { words: old.words + amount.words, bytes: old.bytes + amount.bytes })
        });
        Self(amount)
    }

    /// For a `T` of its own that has `contents` more bytes.
    pub fn of<T>(contents: usize) -> Self {
        Self::new(Amount { words: 0, bytes: OVERHEAD + size_of::<T>() + contents + contents / 8 })
    }

    pub fn with_words(self, words: usize) -> Self {
        Self::new(Amount { words, ..self.0 })
    }
}

impl Clone for Charge {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        IN_USE.with(|total| {
            total.update(|old| Amount { words: old.words - self.0.words, bytes: old.bytes - self.0.bytes })
        });
    }
}

pub struct Memory {
    limit: Amount,
    /// Every object that a value can point to, and some that have died.
    objects: Vec<Weak<Object>>,
    /// The bytes in use at which cycles are next looked for.
    next_search: usize,
}

impl Memory {
    /// The program may use `heap_bytes` as compiled code counts them, and the interpreter `own_bytes`.
    pub fn new(heap_bytes: usize, own_bytes: usize) -> Self {
        let limit = Amount { words: heap_bytes / size_of::<i64>(), bytes: own_bytes };
        Self { limit, objects: Vec::new(), next_search: LEAST_ALLOWANCE }
    }

    pub fn register(&mut self, object: &Rc<Object>) {
        if self.objects.len() == self.objects.capacity() {
            self.objects.retain(|object| object.strong_count() > 0);
            self.objects.reserve(self.objects.len() / 2 + 1024);
        }
        self.objects.push(Rc::downgrade(object));
    }

    /// Whether `slots` more fit, if need be once cycles are freed.
    #[inline]
    pub fn has_room(&mut self, slots: usize) -> bool {
        let limit: Amount = self.limit;
        let fits = || {
            IN_USE.get().words + slots <= limit.words && IN_USE.get().bytes + slots * size_of::<Value>() <= limit.bytes
        };
        if IN_USE.get().bytes > self.next_search || !fits() {
            self.free_cycles();
        }
        fits()
    }

    /// The same for the interpreter's own needs alone.
    #[inline]
    pub fn is_within_own_limit(&mut self) -> bool {
        if IN_USE.get().bytes > self.next_search.min(self.limit.bytes) {
            self.free_cycles();
        }
        IN_USE.get().bytes <= self.limit.bytes
    }

    #[cold]
    fn free_cycles(&mut self) {
        let objects: Vec<Rc<Object>> = self.objects.iter().filter_map(Weak::upgrade).collect();
        objects.iter().for_each(|object| object.holders.set(Rc::strong_count(object) - 1));

        // A pointer or a record may be shared. Its own references count once all of its holders have been met.
        let mut meetings: FxHashMap<*const (), usize> = FxHashMap::default();
        let mut is_last_holder = |shared: *const (), holders: usize| {
            holders == 1 || *meetings.entry(shared).and_modify(|count| *count += 1).or_insert(1) == holders
        };
        for object in &objects {
            for_each_target(object, &mut is_last_holder, |target| target.holders.update(|holders| holders - 1));
        }

        let mut pending: Vec<Rc<Object>> = objects.iter().filter(|object| object.holders.get() > 0).cloned().collect();
        while let Some(object) = pending.pop() {
            for_each_target(
                &object,
                |_, _| true,
                |target| {
                    pending.extend((target.holders.replace(1) == 0).then(|| Rc::clone(target)));
                },
            );
        }
        objects.iter().filter(|object| object.holders.get() == 0).for_each(|garbage| drop(garbage.slots.take()));
        drop(objects);
        self.next_search = 2 * IN_USE.get().bytes + LEAST_ALLOWANCE;
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        self.objects.iter().filter_map(Weak::upgrade).for_each(|object| drop(object.slots.take()));
    }
}

/// Shows `visit` the objects that one refers to. `enters` hears of each pointer and record on the
/// way, with the number of its holders, and decides whether to look into it.
fn for_each_target(
    object: &Object,
    mut enters: impl FnMut(*const (), usize) -> bool,
    mut visit: impl FnMut(&Rc<Object>),
) {
    let slots = object.slots.borrow();
    let (mut slots, mut fields) = (slots.iter(), Vec::<&Value>::new());
    while let Some(value) = fields.pop().or_else(|| slots.next()) {
        match value {
            Value::Array(array) => visit(array),
            Value::Pointer(place) if enters(Rc::as_ptr(place).cast(), Rc::strong_count(place)) => visit(&place.object),
            Value::Record(record) if enters(Rc::as_ptr(record).cast(), Rc::strong_count(record)) => {
                fields.extend(record.fields.iter().map(|field| &field.1))
            }
            _ => {}
        }
    }
}
