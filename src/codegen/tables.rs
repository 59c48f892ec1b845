//! Writing the tables that tell the collector where references are. [`tipc_runtime::tables`] has their format.

use super::Compiled;
use rustc_hash::FxHashMap;
use tipc_passes::ir::{Function, Op, Program, Storage};
use tipc_runtime::abi::{OPAQUE, WORD};
use tipc_runtime::tables::{EXTRA_STACK, FUNCTIONS, HEADER, LARGEST_FRAME, LAYOUTS};

/// The layouts of a program's objects, each as its list in the tables.
pub struct Layouts {
    lists: Vec<Vec<usize>>,
    numbers: FxHashMap<Vec<usize>, usize>,
}

/// The layout of what an instruction takes from the heap, if that holds references.
fn layout_list(op: &Op) -> Option<Vec<usize>> {
    let (stride, shape, packing) = match op {
        Op::Alloc { shape, packing, storage: Storage::Heap, .. } => (0, shape, packing),
        Op::NewArray { shape, packing, storage: Storage::Heap, .. } => {
            (packing.bytes(shape.len()) / WORD, shape, packing)
        }
        _ => return None,
    };
    let references =
        (0..shape.len()).filter(|&word| shape[word].is_reference()).map(|word| packing.byte_offset(word) / WORD);
    Some([stride].into_iter().chain(references).collect::<Vec<usize>>()).filter(|list| list.len() > 1)
}

impl Layouts {
    pub fn new(program: &Program) -> Self {
        const { assert!(OPAQUE == 0) };
        let mut layouts = Self { lists: vec![vec![0]], numbers: FxHashMap::default() };
        for list in program.functions.values().flat_map(Function::ops).filter_map(layout_list) {
            layouts.numbers.entry(list).or_insert_with_key(|list| {
                layouts.lists.push(list.clone());
                layouts.lists.len() - 1
            });
        }
        layouts
    }

    pub fn count(&self) -> usize {
        self.lists.len()
    }

    pub fn number(&self, allocation: &Op) -> usize {
        layout_list(allocation).map_or(OPAQUE, |list| self.numbers[&list])
    }
}

pub struct Tables {
    pub words: Vec<usize>,
    /// Where the linker has to put each function's address.
    pub addresses: Vec<usize>,
    positions: FxHashMap<Vec<usize>, usize>,
}

impl Tables {
    pub fn new(functions: &[Compiled], layouts: &Layouts, extra_stack: usize) -> Self {
        let mut tables = Self { words: vec![0; HEADER], addresses: Vec::new(), positions: FxHashMap::default() };
        tables.words[LARGEST_FRAME] = functions.iter().map(|function| function.frame_bytes).max().unwrap_or(0);
        tables.words[EXTRA_STACK] = extra_stack;

        let layouts: Vec<usize> = layouts.lists.iter().map(|list| tables.shared_list(list)).collect();
        tables.words[LAYOUTS] = tables.new_list(&layouts);

        let mut entries: Vec<usize> = Vec::new();
        for function in functions {
            let safepoints =
                function.safepoints.iter().flat_map(|(offset, roots)| [*offset, tables.shared_list(roots)]);
            let safepoints: Vec<usize> = safepoints.collect();
            entries.extend([0, tables.shared_list(&safepoints)]);
        }
        tables.words[FUNCTIONS] = tables.new_list(&entries);
        tables.addresses = (tables.words[FUNCTIONS] + 1..tables.words.len()).step_by(2).collect();
        tables
    }

    fn new_list(&mut self, items: &[usize]) -> usize {
        let position: usize = self.words.len();
        self.words.extend([items.len()].iter().chain(items));
        position
    }

    fn shared_list(&mut self, items: &[usize]) -> usize {
        self.positions.get(items).copied().unwrap_or_else(|| {
            let position: usize = self.new_list(items);
            self.positions.insert(items.to_vec(), position);
            position
        })
    }
}
