//! From the typed tree to the IR: one function for each instance, records flattened into words,
//! and every check made an instruction.
//!
//! The analyses get an IR in which a word has only a kind, and all uses of a `poly` function that agree in
//! their kinds share one instance. The compiler gets [`with_exact_types`].

mod builder;
mod expression;
mod layout;
mod map;
mod merge;
mod statement;

pub use expression::operator;
pub use map::{Exit, FunctionMap, Point};

use crate::front::limits;
use crate::front::source::{Diagnostic, Span};
use crate::front::syntax::ast::FunctionId;
use crate::front::typed::Typed;
use builder::Builder;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use layout::{LayoutId, Layouts};
use rustc_hash::FxHashMap;
use tipc_passes::ir::{FuncId, Kind, Program};

pub struct Lowered {
    pub program: Program,
    /// How each function of the IR relates to its source.
    pub maps: PrimaryMap<FuncId, FunctionMap>,
}

/// What the IR is for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Ordinary,
    /// Each word has its whole type, so no instance is shared among types.
    Exact,
    /// Each expression has a temporary, as it has a constraint variable in control-flow analysis.
    SpeltOut,
    /// For an ill-typed program: each variable is one word, and counts as of this kind. A record counts as a pointer to
    /// one word, which all of its fields share.
    Untyped(Kind),
}

/// A function of the source with a layout for each of its generics.
type Instance = (FunctionId, Vec<LayoutId>);

#[derive(Default)]
struct Instances {
    all: PrimaryMap<FuncId, Instance>,
    ids: FxHashMap<Instance, FuncId>,
    is_used: SecondaryMap<FunctionId, bool>,
    generic_count: usize,
}

impl Instances {
    fn request(&mut self, instance: Instance, at: Span) -> Result<FuncId, Diagnostic> {
        if let Some(&id) = self.ids.get(&instance) {
            return Ok(id);
        }
        self.generic_count += usize::from(!instance.1.is_empty());
        if self.generic_count > limits::POLY_INSTANCES {
            return Err(Diagnostic::error(
                "limit",
                at,
                format!("`poly` functions are used at more layouts than the limit of {}", limits::POLY_INSTANCES),
            ));
        }
        self.is_used[instance.0] = true;
        let id: FuncId = self.all.push(instance.clone());
        self.ids.insert(instance, id);
        Ok(id)
    }
}

/// Fails only where a limit is exceeded.
pub fn lower(typed: &Typed, style: Style) -> Result<Lowered, Diagnostic> {
    lower_within(typed, style, usize::MAX)
}

/// The program to compile, given its ordinary IR. A few lines of `poly` functions can have a vast number of types.
/// The ordinary IR then has to do, and the passes that follow pointers leave it alone.
pub fn with_exact_types(typed: &Typed, ordinary: &Program) -> Program {
    let most_instructions: usize = limits::EXACT_GROWTH * ordinary.size() + limits::EXACT_ALLOWANCE;
    lower_within(typed, Style::Exact, most_instructions).map_or_else(|_| ordinary.clone(), |exact| exact.program)
}

fn lower_within(typed: &Typed, style: Style, mut instructions_left: usize) -> Result<Lowered, Diagnostic> {
    let too_many = |at: Span| Diagnostic::error("limit", at, "the program has more types than the limit allows");
    let mut lowered = Lowered {
        program: Program { source: typed.source.shared_text(), ..Program::default() },
        maps: PrimaryMap::new(),
    };
    let (mut instances, mut layouts) = (Instances::default(), Layouts::new(style, typed.is_ill_typed));
    // A generic function that nothing uses still gets an instance, so that it can be analysed.
    for generic in [false, true] {
        for (id, function) in &typed.ast.functions {
            if typed.types.generics[id].is_empty() != generic && !instances.is_used[id] {
                layouts.enter(&[], &[]);
                let defaults =
                    typed.types.generics[id].iter().map(|&part| layouts.of(&typed.types, part, function.name.span));
                instances.request((id, defaults.collect::<Result<_, _>>()?), function.name.span)?;
            }
        }
        while let Some((source, choices)) = instances.all.get(lowered.maps.next_key()).cloned() {
            layouts.enter(&typed.types.generics[source], &choices);
            let (function, map) = Builder::new(typed, source, &mut layouts, &mut instances).function()?;
            instructions_left =
                instructions_left.checked_sub(function.size()).ok_or_else(|| too_many(function.span))?;
            lowered.program.functions.push(function);
            lowered.maps.push(map);
        }
    }
    lowered.program.main = typed.ast.main().map(|main| instances.ids[&(main, Vec::new())]);
    if style == Style::Exact {
        merge::merge_equal_types(&mut lowered.program, layouts, &instances.all)
            .ok_or_else(|| too_many(Span::default()))?;
    }
    Ok(lowered)
}
