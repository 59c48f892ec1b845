use super::*;

fn heap(mebibytes: usize, stress: Option<usize>) -> (Heap, Runs) {
    let settings = Settings { heap_bytes: mebibytes << 20, stress, ..Settings::default() };
    (Heap::new(settings).unwrap(), [Run::default(); Class::COUNT])
}

fn peek(address: usize) -> usize {
    // SAFETY: the tests pass addresses within a live heap.
    unsafe { (address as *const usize).read() }
}

#[test]
fn every_offset_finds_its_slot() {
    let (mut heap, mut runs) = heap(8, None);
    for words in 1..=2048 {
        runs.fill(Run::default());
        heap.collect(&mut runs, &[]);
        heap.allocate(&mut runs, words, false).unwrap();
        let block = &heap.blocks()[0];
        assert!(block.slot_words >= words);
        assert!((0..BLOCK).all(|offset| block.slot_at(offset) == offset / (block.slot_words * WORD)));
    }
}

#[test]
fn interior_pointers_keep_objects_and_garbage_is_poisoned() {
    for words in [2, 100, 10_000] {
        let (mut heap, mut runs) = heap(8, Some(100));
        let [outer, inner, hidden, opaque] =
            [true, false, false, false].map(|scanned| heap.allocate(&mut runs, words, scanned).unwrap());
        fill(outer..outer + WORD, inner + WORD);
        fill(inner..inner + WORD, 42);
        fill(opaque..opaque + WORD, hidden);
        heap.collect(&mut runs, &[outer + (words - 1) * WORD, opaque]);
        assert_eq!((peek(inner), peek(opaque), peek(hidden)), (42, hidden, POISON));
    }
}

#[test]
fn a_full_heap_refuses_until_its_objects_die() {
    let (mut heap, mut runs) = heap(1, None);
    let objects: Vec<usize> = core::iter::from_fn(|| heap.allocate(&mut runs, 4, false)).collect();
    assert_eq!(objects.len(), (1 << 20) / 32);
    heap.collect(&mut runs, &objects);
    assert_eq!(heap.allocate(&mut runs, 4, false), None);
    heap.collect(&mut runs, &objects[1..]);
    assert_eq!(heap.allocate(&mut runs, 4, false), Some(objects[0]));
    heap.collect(&mut runs, &[]);
    assert!(heap.allocate(&mut runs, (1 << 20) / WORD, false).is_some());
}
