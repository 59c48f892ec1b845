//! Writing the tables that tell the runtime of references, calls and positions. [`tipc_runtime::tables`] has their format.

use super::Compiled;
use crate::front::source::{Source, Span};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use tipc_passes::ir::{Function, Inlining, Op, Program, Storage};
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
        (0..shape.len()).filter(|&word| shape[word].kind().is_reference()).map(|word| packing.byte_offset(word) / WORD);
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

/// The position in the tables of each span of one function at which code may fail or call.
pub type Sites = FxHashMap<Span, usize>;

impl Tables {
    pub fn new(layouts: &Layouts) -> Self {
        let mut tables = Self { words: vec![0; HEADER], addresses: Vec::new(), positions: FxHashMap::default() };
        let layouts: Vec<usize> = layouts.lists.iter().map(|list| tables.shared_list(list)).collect();
        tables.words[LAYOUTS] = tables.new_list(&layouts);
        tables
    }

    /// This comes before the code is made, which names sites by their positions.
    pub fn add_sites(&mut self, function: &Function, source: &Source) -> Sites {
        // For the function and for each inlined call, its name and the site of that call.
        let own: [usize; 2] = [self.name(&function.name), 0];
        let mut surroundings: SecondaryMap<Inlining, [usize; 2]> = SecondaryMap::new();
        let site = |tables: &mut Self, surroundings: &SecondaryMap<Inlining, [usize; 2]>, span: Span| {
            let [name, call] = span.inlined.expand().map_or(own, |inlining| surroundings[inlining]);
            let position = source.position(span);
            tables.new_list(&[position.line as usize, position.column as usize, name, call])
        };
        for (inlining, call) in &function.inlined_calls {
            surroundings[inlining] = [self.name(&call.callee), site(self, &surroundings, call.span)];
        }

        let needs_site = |op: &Op| {
            matches!(
                op,
                Op::Check(..) | Op::Call { .. } | Op::Alloc { .. } | Op::NewArray { .. } | Op::Input(_) | Op::Error(_)
            )
        };
        let spans = function.instructions().filter(|(_, each)| needs_site(&each.op)).map(|(_, each)| each.span);
        let mut sites = Sites::default();
        for span in spans.chain([function.span]) {
            sites.entry(span).or_insert_with(|| site(self, &surroundings, span));
        }
        sites
    }

    /// [`Self::add_sites`] for the function that reads the parameters of `main`.
    pub fn add_entry_sites(&mut self, entry: &Function, source: &Source) -> Sites {
        let mut sites: Sites = self.add_sites(entry, source);
        let reads: Vec<Span> = entry
            .instructions()
            .filter(|(_, each)| matches!(each.op, Op::Input(_)))
            .map(|(_, each)| each.span)
            .collect();
        for span in &reads {
            let site: Vec<usize> = [&self.words[sites[span] + 1..][..self.words[sites[span]]], &[reads.len()]].concat();
            sites.insert(*span, self.new_list(&site));
        }
        sites
    }

    pub fn add_functions(&mut self, functions: &[Compiled], extra_stack: usize) {
        self.words[LARGEST_FRAME] = functions.iter().map(|function| function.frame_bytes).max().unwrap_or(0);
        self.words[EXTRA_STACK] = extra_stack;
        let mut entries: Vec<usize> = Vec::new();
        for function in functions {
            let calls =
                function.calls.iter().flat_map(|call| [call.returns_to, self.shared_list(&call.roots), call.site]);
            let calls: Vec<usize> = calls.collect();
            entries.extend([0, self.new_list(&calls)]);
        }
        self.words[FUNCTIONS] = self.new_list(&entries);
        self.addresses = (self.words[FUNCTIONS] + 1..self.words.len()).step_by(2).collect();
    }

    fn name(&mut self, name: &str) -> usize {
        self.shared_list(&name.chars().map(|character| character as usize).collect::<Vec<usize>>())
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
