//! Running a program on every sequence of small inputs, shortest first, and keeping what is seen at each point.
//!
//! In the book's model a variable starts with any value. One that may be read before it is assigned takes its value as
//! if it were input. Any other is shown as `any` until it is assigned.

use super::history::{Action, Facts, Property};
use crate::book::analyses::Options;
use crate::front::Study;
use crate::front::interpret::value::{Object, Site, Value};
use crate::front::interpret::{Event, interpret};
use crate::front::source::Span;
use crate::front::syntax::ast::{Expr, ExprId, ExprKind, FunctionId, Infix, Prefix};
use crate::front::syntax::names::Binding;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::ops::{ControlFlow, RangeInclusive};
use std::rc::Rc;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::live::Live;
use tipc_passes::ir::{Block, Kind};
use tipc_passes::lattice::Model;
use tipc_runtime::{Console, Fault, OsError, Settings, Stop, Streams};

const DEFAULT_INPUTS: RangeInclusive<i64> = -2..=2;
const MOST_RUNS: usize = 5_000;
/// A step is an event of the interpreter, or one variable of a state that is kept.
const STEPS_PER_RUN: usize = 50_000;
const STEPS_IN_ALL: usize = 10_000_000;
/// At each point.
const MOST_STATES: usize = 1_000;
const DEEPEST_CALL: usize = 200;
const SETTINGS: Settings = Settings { heap_bytes: 16 << 20, stack_bytes: 8 << 20, stress: None };

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concrete {
    /// The variable has not been assigned, and will be before it is read.
    Any,
    Int(i64),
    Null,
    /// A pointer or a function, by the name of its target in JSON.
    Target(String),
    /// The same for an array, with its length.
    Array(Option<String>, i64),
}

impl fmt::Display for Concrete {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Any => f.write_str("any"),
            Self::Int(number) => write!(f, "{number}"),
            Self::Null => f.write_str("null"),
            Self::Target(name) => f.write_str(name),
            Self::Array(_, length) => write!(f, "array of {length}"),
        }
    }
}

/// What has been seen before or after a point, each thing with the number of the first run that has shown it.
#[derive(Default)]
pub struct Side {
    pub states: BTreeMap<Vec<Concrete>, usize>,
    pub facts: Facts,
}

/// How far the runs go.
pub struct Bounds {
    pub inputs: RangeInclusive<i64>,
    pub runs: usize,
    /// Whether every run on these inputs has been followed to its end, and all of its states are kept.
    pub is_complete: bool,
}

pub struct Observations {
    /// The names of the words of each function's variables.
    pub variables: FxHashMap<FunctionId, Vec<String>>,
    pub points: FxHashMap<Span, [Side; 2]>,
    /// The integers that each run has taken.
    pub inputs: Vec<Vec<i64>>,
    pub bounds: Bounds,
}

/// The input of one run. Asking for more ends the run, and calls for longer inputs.
#[derive(Default)]
struct Choices {
    left: VecDeque<i64>,
    wants_more: bool,
}

impl Choices {
    fn next(&mut self) -> Option<i64> {
        self.wants_more |= self.left.is_empty();
        self.left.pop_front()
    }
}

struct Keyboard<'a>(&'a RefCell<Choices>);

impl Console for Keyboard<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, OsError> {
        let line: String = self.0.borrow_mut().next().map(|number| format!("{number}\n")).unwrap_or_default();
        buffer[..line.len()].copy_from_slice(line.as_bytes());
        Ok(line.len())
    }

    fn write(&mut self, _line: &[u8]) -> Result<(), OsError> {
        Ok(())
    }
}

/// One word of a function's variables.
struct Word {
    name: String,
    slot: usize,
    kind: Kind,
    start: Start,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Given,
    Chosen,
    Any,
}

fn words_of(study: &Study, model: Model) -> FxHashMap<FunctionId, Vec<Word>> {
    let of_function = |(id, subject): (_, &Subject)| {
        let (syntax, liveness) = (study.syntax(id), subject.solve(Live::new(*subject)));
        let word = |var| {
            let variable = &subject.function.vars[var];
            let slot: usize = syntax.locals.iter().position(|local| Some(&*local.name) == variable.root_name())?;
            let is_unknown: bool = model == Model::Book
                && slot >= syntax.param_count
                && variable.kind() == Kind::Int
                && variable.name() == variable.root_name();
            let start: Start = match (is_unknown, liveness.is_live_out(var, Block::ENTRY)) {
                (false, _) => Start::Given,
                (true, true) => Start::Chosen,
                (true, false) => Start::Any,
            };
            Some(Word { name: variable.name()?.into(), slot, kind: variable.kind(), start })
        };
        (study.map(id).source, subject.function.named_vars().filter_map(word).collect())
    };
    study.subjects.iter().map(of_function).collect()
}

/// A call that has not returned.
struct Call {
    function: FunctionId,
    locals: *const Object,
    is_assigned: Vec<bool>,
    point: Span,
    actions: Vec<Action>,
    /// The last value of each expression, to tell whether arithmetic has wrapped.
    integers: FxHashMap<ExprId, i64>,
}

struct Observer<'a> {
    study: &'a Study<'a>,
    model: Model,
    property: Option<Property>,
    all_live_at_exit: bool,
    words: FxHashMap<FunctionId, Vec<Word>>,
    unused: FxHashSet<ExprId>,
    choices: &'a RefCell<Choices>,
    calls: Vec<Call>,
    steps: usize,
    found: Observations,
}

/// The analyses know that `{a: x, b: y}.a` does not use `y`. So no variable counts as read in such a place.
fn within_selected_records(study: &Study) -> FxHashSet<ExprId> {
    let selected = |expr: &Expr| match expr.kind {
        ExprKind::Field { record, .. } if matches!(study.ast()[record].kind, ExprKind::Record(_)) => Some(record),
        _ => None,
    };
    study.ast().walk(study.ast().exprs.values().filter_map(selected)).collect()
}

impl Observations {
    pub fn collect(study: &Study, options: &Options, property: Option<Property>) -> Result<Self, String> {
        if study.checked.typed.is_ill_typed || study.program.main.is_none() {
            return Err(
                "concrete states come from running the program, which has to be well-typed and have a `main`".into()
            );
        }
        let (inputs, words) = (options.inputs.clone().unwrap_or(DEFAULT_INPUTS), words_of(study, options.model));
        let found = Self {
            variables: words
                .iter()
                .map(|(&id, own)| (id, own.iter().map(|word| word.name.clone()).collect()))
                .collect(),
            points: FxHashMap::default(),
            inputs: Vec::new(),
            bounds: Bounds { inputs: inputs.clone(), runs: 0, is_complete: true },
        };
        let choices: RefCell<Choices> = RefCell::default();
        let mut observer = Observer {
            study,
            model: options.model,
            property,
            all_live_at_exit: options.are_all_live_at_exit(study.ast()),
            words,
            unused: within_selected_records(study),
            choices: &choices,
            calls: Vec::new(),
            steps: 0,
            found,
        };
        let mut values: Vec<i64> = inputs.collect();
        values.sort_by_key(|value| (value.unsigned_abs(), *value < 0));

        let mut pending: VecDeque<Vec<i64>> = [Vec::new()].into();
        while observer.steps < STEPS_IN_ALL
            && let Some(input) = pending.pop_front()
        {
            choices.replace(Choices { left: input.iter().copied().collect(), wants_more: false });
            observer.found.inputs.push(input.clone());
            let has_ended: bool = observer.run();
            let (wants_more, has_room) =
                (choices.borrow().wants_more, observer.found.inputs.len() + pending.len() + values.len() <= MOST_RUNS);
            if wants_more && has_room {
                pending.extend(values.iter().map(|&value| [&input[..], &[value]].concat()));
            } else {
                observer.found.bounds.runs += 1;
                observer.found.bounds.is_complete &= has_ended && !wants_more;
            }
        }
        observer.found.bounds.is_complete &= pending.is_empty();
        Ok(observer.found)
    }
}

impl Observer<'_> {
    /// Tells whether the program has come to an end of its own.
    fn run(&mut self) -> bool {
        let (mut keyboard, last_step) = (Keyboard(self.choices), self.steps + STEPS_PER_RUN);
        let typed = &self.study.checked.typed;
        let outcome = interpret(typed, &mut Streams::new(&mut keyboard, &[], false), SETTINGS, &mut |event| {
            self.steps += 1;
            let goes_on: bool = self.see(event).is_some() && self.steps < last_step && self.calls.len() < DEEPEST_CALL;
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        while !self.calls.is_empty() {
            self.leave(false);
        }
        !matches!(outcome, None | Some(Err(Stop::Failed(Fault::OutOfMemory | Fault::StackOverflow, _))))
    }

    fn leave(&mut self, has_returned: bool) {
        let (Some(call), Some(property)) = (self.calls.pop(), self.property) else { return };
        let run: usize = self.found.inputs.len() - 1;
        property.follow(
            self.study,
            call.function,
            &call.actions,
            (has_returned, self.all_live_at_exit),
            |span, side, facts| {
                self.steps += facts.len();
                self.found.points.entry(span).or_default()[side].facts.add(facts, property.is_must(), run);
            },
        );
    }

    fn note(&mut self, action: Action) {
        self.calls
            .last_mut()
            .filter(|_| self.property.is_some())
            .into_iter()
            .for_each(|call| call.actions.push(action));
    }

    /// None ends the run.
    fn see(&mut self, event: Event) -> Option<()> {
        match event {
            Event::Enter(locals) => self.enter(locals)?,
            Event::Return => self.leave(true),
            Event::Point(span, locals) => self.keep(span, 0, locals),
            Event::Done(span, locals) => self.keep(span, 1, locals),
            Event::Call(..) => self.note(Action::Hides),
            Event::Evaluated(expr, value) => self.evaluated(expr, value)?,
            Event::Assigned(span, place) => {
                let depth: usize = self.calls.len() - 1;
                if let Some((at, owner)) =
                    self.calls.iter_mut().enumerate().rfind(|(_, call)| call.locals == Rc::as_ptr(&place.object))
                {
                    owner.is_assigned[place.slot] = true;
                    let action = Action::Writes {
                        slot: place.slot,
                        by: if at == depth { span } else { owner.point },
                        is_own: at == depth,
                    };
                    owner.actions.extend(self.property.map(|_| action));
                }
                // `x++` does not pass through an expression.
                let is_at_limit = matches!(place.get(), Value::Int(i64::MIN | i64::MAX));
                (self.model == Model::Machine || !is_at_limit).then_some(())?;
            }
        }
        Some(())
    }

    fn enter(&mut self, locals: &Object) -> Option<()> {
        let Site::Frame(function) = locals.site else { unreachable!("a call's locals are a frame") };
        let mut is_assigned: Vec<bool> = vec![true; locals.slots.borrow().len()];
        for word in &self.words[&function] {
            match word.start {
                Start::Given => {}
                Start::Chosen => locals.slots.borrow_mut()[word.slot] = Value::Int(self.choices.borrow_mut().next()?),
                Start::Any => is_assigned[word.slot] = false,
            }
        }
        self.calls.push(Call {
            function,
            locals,
            is_assigned,
            point: Span::default(),
            actions: Vec::new(),
            integers: FxHashMap::default(),
        });
        Some(())
    }

    fn evaluated(&mut self, expr: ExprId, value: &Value) -> Option<()> {
        let (kind, binding) = (&self.study.ast()[expr].kind, self.study.checked.typed.names.bindings[expr]);
        self.note(match (kind, binding) {
            (_, Binding::Local(_)) if self.unused.contains(&expr) => Action::Hides,
            (_, Binding::Local(slot)) => Action::Reads(slot),
            (ExprKind::Prefix(Prefix::Deref, _) | ExprKind::Index { .. }, _) => Action::Hides,
            _ => Action::Computes(expr),
        });
        let (Value::Int(result), Model::Book) = (value, self.model) else { return Some(()) };
        // The book's integers do not wrap, so what follows would be no state of its semantics.
        let integers: &mut FxHashMap<ExprId, i64> = &mut self.calls.last_mut()?.integers;
        let exact: Option<i64> = match *kind {
            ExprKind::Infix(Infix::Add, left, right) => integers[&left].checked_add(integers[&right]),
            ExprKind::Infix(Infix::Sub, left, right) => integers[&left].checked_sub(integers[&right]),
            ExprKind::Infix(Infix::Mul, left, right) => integers[&left].checked_mul(integers[&right]),
            _ => Some(*result),
        };
        integers.insert(expr, exact.filter(|&exact| exact != i64::MIN)?);
        Some(())
    }

    fn keep(&mut self, span: Span, side: usize, locals: &Object) {
        self.note(Action::Passes(span, side));
        let Some(call) = self.calls.last_mut() else { return };
        call.point = span;
        let concrete = |word: &Word| match call.is_assigned[word.slot] {
            true => describe(
                self.study,
                word.kind,
                &word.name.split('.').skip(1).fold(locals.slot(word.slot), |record, field| record.field(field)),
            ),
            false => Concrete::Any,
        };
        let state: Vec<Concrete> = self.words[&call.function].iter().map(concrete).collect();
        self.steps += state.len();
        let states: &mut BTreeMap<Vec<Concrete>, usize> = &mut self.found.points.entry(span).or_default()[side].states;
        if states.len() < MOST_STATES {
            states.entry(state).or_insert(self.found.inputs.len() - 1);
        } else {
            self.found.bounds.is_complete &= states.contains_key(&state);
        }
    }
}

fn describe(study: &Study, kind: Kind, value: &Value) -> Concrete {
    let functions = &study.ast().functions;
    let cell = |object: &Object, slot: usize| match object.site {
        Site::Heap(span) => format!("alloc@{}", study.source.position(span)),
        Site::Frame(id) => format!("{}.{}", functions[id].name.name, functions[id].locals[slot].name),
    };
    match (value, kind) {
        (Value::Int(number), Kind::Int) => Concrete::Int(*number),
        (Value::Int(_), Kind::Array) => Concrete::Array(None, 0),
        (Value::Int(_), _) => Concrete::Null,
        (Value::Pointer(place), _) => Concrete::Target(cell(&place.object, place.slot)),
        (Value::Function(id), _) => Concrete::Target(functions[*id].name.name.to_string()),
        (Value::Array(object), _) => Concrete::Array(Some(cell(object, 0)), value.length()),
        // The words are those of another instance of a `poly` function.
        (Value::Record(_), _) => Concrete::Any,
    }
}
