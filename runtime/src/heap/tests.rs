use super::*;

const CELL: usize = 1;
const ARRAY: usize = 2;

/// A heap whose cells have a reference in their second word, and whose elements have one in their first of two.
fn fixture(mebibytes: usize, stress: Option<usize>) -> Heap<'static> {
    let words = vec![0, 0, 4, 5, /* functions */ 0, /* layouts */ 3, 9, 11, 14, 1, 0, 2, 0, 1, 2, 2, 0].leak();
    let memory = &*Box::leak(Box::new(Mapping::reserve(mebibytes << 20).unwrap()));
    let runs = vec![Run::default(); Class::count(3)].leak();
    // SAFETY: the tables are well-formed, and the memory is new.
    let heap = unsafe { Heap::new((memory, memory.size), Tables::new(words.as_mut_ptr()), runs, stress) };
    heap.unwrap()
}

fn collect(heap: &mut Heap, roots: &[usize]) {
    // SAFETY: the tests set the references of the objects that they keep.
    unsafe { heap.collect(|visit| roots.iter().for_each(|&root| visit(root))) }.unwrap();
}

fn word(object: usize, offset: usize) -> &'static mut usize {
    // SAFETY: the tests pass addresses within a live heap, and use the result at once.
    unsafe { &mut *(object as *mut usize).add(offset) }
}

#[test]
fn every_offset_finds_its_slot() {
    let heap = &mut fixture(128, None);
    for words in (1..40).chain((40..5000).step_by(16)) {
        collect(heap, &[]);
        heap.allocate(words, OPAQUE).unwrap();
        let block = &heap.blocks()[0];
        assert!(block.slot_words >= words);
        for slot in 0..block.slots {
            assert_eq!(
                [block.offset_of(slot), block.offset_of(slot + 1) - 1].map(|offset| block.slot_at(offset)),
                [slot; 2]
            );
        }
    }
}

#[test]
fn interior_pointers_keep_objects_and_integers_do_not() {
    for words in [2, 100, 10_000] {
        let heap = &mut fixture(8, Some(100));
        let [outer, inner, hidden] = [CELL, OPAQUE, OPAQUE].map(|layout| heap.allocate(words, layout).unwrap());
        (*word(outer, 0), *word(outer, 1)) = (hidden, inner + WORD);
        *word(inner, 0) = hidden;
        collect(heap, &[outer + (words - 1) * WORD]);
        assert_eq!((*word(inner, 0), *word(hidden, 0)), (hidden, POISON));
    }
}

#[test]
fn every_element_of_a_long_array_is_scanned() {
    let heap = &mut fixture(8, Some(1 << 20));
    let length = 10_000;
    let array = heap.allocate(1 + 2 * length, ARRAY).unwrap();
    *word(array, 0) = length;
    for offset in 1..=2 * length {
        *word(array, offset) = heap.allocate(1, OPAQUE).unwrap();
        *word(*word(array, offset), 0) = 7;
    }
    collect(heap, &[array]);
    assert!((1..=2 * length).all(|offset| *word(*word(array, offset), 0) == [POISON, 7][offset % 2]));
}

#[test]
fn the_worklist_grows() {
    let heap = &mut fixture(8, None);
    // A comb: each array leaves a cell on the worklist, and leads on to the next array.
    let (mut head, count) = (0, 20_000);
    for _ in 0..count {
        let (array, cell) = (heap.allocate(5, ARRAY).unwrap(), heap.allocate(2, CELL).unwrap());
        (*word(array, 0), *word(array, 1), *word(array, 3)) = (2, cell, head);
        head = array;
    }
    collect(heap, &[head]);
    assert_eq!(heap.most_live, count * 7 * WORD);
}

#[test]
fn a_full_heap_refuses_until_its_objects_die() {
    let heap = &mut fixture(1, None);
    let objects: Vec<usize> = core::iter::from_fn(|| heap.allocate(4, OPAQUE)).collect();
    assert_eq!(objects.len(), (1 << 20) / 32);
    collect(heap, &objects);
    assert_eq!(heap.allocate(4, OPAQUE), None);
    collect(heap, &objects[1..]);
    assert_eq!(heap.allocate(4, OPAQUE), Some(objects[0]));
    collect(heap, &[]);
    heap.stay_below(heap.memory.start + BLOCK);
    assert_eq!(heap.allocate((1 << 20) / WORD, OPAQUE), None);
    heap.stay_below(usize::MAX);
    assert!(heap.allocate((1 << 20) / WORD, OPAQUE).is_some());
}

#[test]
fn the_rows_of_a_table_spread_over_the_cache() {
    for words in [64, 129, 501, 1001, 1025, 4097, 8193] {
        let heap = &mut fixture(128, Some(1000));
        let rows = (0..256).map(|_| heap.allocate(words, OPAQUE).unwrap());
        let sets: std::collections::BTreeSet<usize> = rows.map(|row| row % CACHE_PERIOD / CACHE_LINE).collect();
        assert!(sets.len() >= 32, "{words}: {}", sets.len());
    }
}
