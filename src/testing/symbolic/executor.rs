//! One run of a prepared program, whatever passes it has been through.
//!
//! It stops at whatever the IR leaves undefined, also where the machine would get away with it: at a broken
//! precondition, at an access or a call of the wrong type, and at a value that the program's summaries rule out.
//!
//! The input never runs out: zeros follow what is given.

use super::Instant;
use super::lanes;
use super::memory::{Memory, Place, Value};
use super::observer::{Moment, Observer};
use super::run::{Ending, Event, Run, Step};
use super::terms::Terms;
use super::trail::{Edge, Int, Trail, Truth};
use crate::front::source::Span;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use tipc_passes::ir::{
    Address, BinOp, Block, BlockData, Check, Comparison, Condition, Expr, FuncId, Function, Instruction, Kind,
    Location, Op, Operand, Precondition, Program, Requirement, Storage, TableId, Type, Var,
};
use tipc_passes::transform;

const DEEPEST_CALLS: usize = 100_000;
/// The variables of all unfinished calls.
const MOST_VARIABLES: usize = 4_000_000;
pub const MOST_READS: usize = 2_000;
const MOST_EVENTS: usize = 1_000_000;
/// The clock is read after so many steps.
const STEPS_PER_GLANCE: u64 = 1 << 12;

pub struct Executor {
    pub program: Program,
    /// The number of each block's first instruction.
    numbers: PrimaryMap<FuncId, SecondaryMap<Block, usize>>,
    pub edge_count: usize,
    /// That of each instruction, by its number.
    preconditions: Vec<Precondition>,
    /// Whether other runs are judged by this program's. An undefined step in it is then a bug of ours, and no finding.
    is_reference: bool,
}

struct Frame<'a> {
    id: FuncId,
    function: &'a Function,
    /// The next instruction.
    at: Location,
    /// Where its variables start.
    base: usize,
    /// Its objects on the stack, each with the instruction that makes it.
    slots: Vec<(Location, Value)>,
}

struct Machine<'a, 'b> {
    executor: &'a Executor,
    trail: &'a mut Trail<'b>,
    given: &'a [i64],
    memory: Memory,
    tables: FxHashMap<TableId, Value>,
    variables: Vec<Value>,
    frame: Frame<'a>,
    callers: Vec<Frame<'a>>,
    observer: Option<&'a mut dyn Observer>,
    run: Run,
}

impl Executor {
    /// The program has a `main`.
    pub fn new(program: Program) -> Self {
        let mut count: usize = 0;
        let number_blocks = |function: &Function| {
            let first = |(block, data): (Block, &BlockData)| {
                count += data.instructions.len();
                (block, count - data.instructions.len())
            };
            function.blocks.iter().map(first).collect()
        };
        let numbers: PrimaryMap<FuncId, SecondaryMap<Block, usize>> =
            program.functions.values().map(number_blocks).collect();
        let preconditions = program.functions.values().flat_map(Function::ops).map(Op::precondition).collect();
        Self { numbers, edge_count: 2 * count, preconditions, is_reference: false, program }
    }

    /// For a program as lowered, which has a `main`.
    pub fn reference(mut lowered: Program) -> Self {
        transform::prepare(&mut lowered);
        Self { is_reference: true, ..Self::new(lowered) }
    }

    /// Each instruction, with the way that it takes if its condition is false.
    pub fn instructions(&self) -> impl Iterator<Item = (Edge, &Instruction)> {
        self.program.functions.iter().flat_map(move |(id, function)| {
            function.instructions().map(move |(at, instruction)| (self.edge_at(id, at), instruction))
        })
    }

    pub fn edge_at(&self, id: FuncId, at: Location) -> Edge {
        2 * (self.numbers[id][at.block] + at.index)
    }

    pub fn run(&self, input: &[i64], trail: &mut Trail, most_steps: u64, deadline: Instant) -> Run {
        self.start(input, trail, None, most_steps, deadline)
    }

    /// A concrete run, which an observer may cut off. Its ways include the outcomes of comparisons that are only values.
    pub(super) fn run_observed(
        &self,
        input: &[i64],
        observer: &mut dyn Observer,
        most_steps: u64,
        deadline: Instant,
    ) -> Run {
        self.start(input, &mut Trail::new(&mut Terms::default(), 0), Some(observer), most_steps, deadline)
    }

    fn start(
        &self,
        input: &[i64],
        trail: &mut Trail,
        observer: Option<&mut dyn Observer>,
        most_steps: u64,
        deadline: Instant,
    ) -> Run {
        let id: FuncId = self.program.main.expect("the program has a `main`");
        let main: &Function = &self.program.functions[id];
        let mut machine = Machine {
            executor: self,
            trail,
            given: input,
            memory: Memory::new(),
            tables: FxHashMap::default(),
            variables: vec![Value::Null; main.vars.len()],
            frame: Frame { id, function: main, at: START, base: 0, slots: Vec::new() },
            callers: Vec::new(),
            observer: observer.map(|observer| observer as &mut dyn Observer),
            run: Run {
                events: Vec::new(),
                ending: Ending::Returned,
                input: Vec::new(),
                edges: Vec::new(),
                positions: vec![0; self.edge_count],
                last: (id, START),
                path_hash: 0,
                steps: 0,
            },
        };
        let Err(ending) = machine.execute(most_steps, deadline);
        if let Some(observer) = machine.observer {
            let call = |Frame { function, at, .. }: &Frame| function.blocks[at.block].instructions[at.index - 1].span;
            observer.ends(machine.callers.iter().map(call).collect());
        }
        let run = Run { ending, ..machine.run };
        if self.is_reference
            && let Some(fault) = run.undefined_step(self)
        {
            panic!("as lowered, {fault}");
        }
        run
    }

    pub fn run_concretely(&self, input: &[i64], most_steps: u64, deadline: Instant) -> Run {
        self.run(input, &mut Trail::new(&mut Terms::default(), 0), most_steps, deadline)
    }
}

const START: Location = Location { block: Block::ENTRY, index: 0 };

impl<'a> Machine<'a, '_> {
    fn execute(&mut self, most_steps: u64, deadline: Instant) -> Step<std::convert::Infallible> {
        let main: &Function = self.frame.function;
        main.params.iter().try_for_each(|&param| self.read(param, main.vars[param].span))?;
        loop {
            self.run.steps += 1;
            if self.run.steps > most_steps
                || (self.run.steps.is_multiple_of(STEPS_PER_GLANCE) && Instant::now() > deadline)
            {
                return Err(Ending::TooLong);
            }
            let Frame { id, function, at, .. } = self.frame;
            let number: usize = self.executor.numbers[id][at.block] + at.index;
            (self.trail.edge, self.run.last) = (2 * number, (id, at));
            for &requirement in &self.executor.preconditions[number] {
                if !self.meets(requirement)? {
                    return Err(Ending::Undefined("breaks a precondition"));
                }
            }
            self.frame.at.index += 1;
            self.instruction(&function.blocks[at.block].instructions[at.index], at)?;
        }
    }

    #[inline]
    fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Var(var) => self.variables[self.frame.base + var.as_u32() as usize],
            Operand::Int(value) => Value::Int(value.into()),
            Operand::Null => Value::Null,
            Operand::Empty => Value::EMPTY,
            Operand::Function(id) => Value::Function(id),
        }
    }

    #[inline]
    fn int(&self, operand: Operand) -> Step<Int> {
        self.value(operand).int()
    }

    fn values(&self, operands: &[Operand]) -> smallvec::SmallVec<[Value; 4]> {
        operands.iter().map(|&operand| self.value(operand)).collect()
    }

    #[inline]
    fn set(&mut self, var: Var, value: Value) {
        self.variables[self.frame.base + var.as_u32() as usize] = value;
    }

    #[inline]
    fn place(&self, address: Address) -> Step<Place> {
        Ok(Place::new(address, self.value(address.base), address.index.map(|index| self.int(index)).transpose()?))
    }

    fn record(&mut self, event: Event) -> Step<()> {
        self.run.events.push(event);
        if self.run.events.len() > MOST_EVENTS || self.run.input.len() > MOST_READS {
            Err(Ending::TooLarge)
        } else {
            Ok(())
        }
    }

    fn read(&mut self, dest: Var, span: Span) -> Step<()> {
        let position: usize = self.run.input.len();
        let int: Int = self.trail.input(position, self.given.get(position).copied().unwrap_or(0));
        self.run.input.push(int.value);
        self.set(dest, Value::Int(int));
        self.record(Event::Input(span))
    }

    /// Whether a condition holds, and the integers that it compares.
    #[inline]
    fn truth(&mut self, Condition { comparison, left, right }: Condition) -> (Truth, [i64; 2]) {
        match (self.value(left), self.value(right)) {
            (Value::Int(left), Value::Int(right)) => {
                (self.trail.compare(comparison, left, right), [left.value, right.value])
            }
            (left, right) => (((left == right) == (comparison == Comparison::Eq)).into(), [0; 2]),
        }
    }

    /// Each answer becomes a guard, so that a solver can look for an input on which it is another.
    #[inline]
    fn meets(&mut self, requirement: Requirement) -> Step<bool> {
        Ok(match requirement {
            Requirement::Holds(condition) => {
                let (truth, _): (Truth, _) = self.truth(condition);
                self.trail.decide(truth)
            }
            Requirement::Within { array, first, count } => {
                let (length, first): (Int, Int) = (self.memory.length(self.value(array))?, self.int(first)?);
                self.trail.tests(Comparison::Below, first, length)
                    && (count == 1.into() || {
                        let room: Int = self.trail.binary(BinOp::Sub, length, first);
                        self.trail.tests(Comparison::Le, self.int(count)?, room)
                    })
            }
            Requirement::Multiple(value, unit) => self.trail.pin(self.int(value)?) % unit == 0,
        })
    }

    /// Stops unless each value lies in the range that a summary gives it. No machine code depends on this
    /// by itself, so it makes no guard.
    #[inline]
    fn confirm(&self, words: impl Iterator<Item = (Value, Type)>, ranges: &[RangeInclusive<i64>]) -> Step<()> {
        let is_within = |((value, of), range): ((Value, Type), &RangeInclusive<i64>)| match value {
            Value::Int(int) => range.contains(&int.value),
            Value::Null => range.contains(&0),
            // An array stands for its length, and a pointer for an address that is not 0.
            _ if of.kind() == Kind::Array => {
                self.memory.length(value).is_ok_and(|length| range.contains(&length.value))
            }
            _ => *range.end() > 0,
        };
        let is_confirmed: bool = words.zip(ranges).all(is_within);
        if is_confirmed { Ok(()) } else { Err(Ending::Undefined("meets a value outside its summary's range")) }
    }

    #[inline]
    fn decide(&mut self, condition: Condition) -> bool {
        let (truth, compared): (Truth, [i64; 2]) = self.truth(condition);
        self.run.take(self.trail.edge + usize::from(truth.value), compared);
        self.trail.decide(truth)
    }

    #[inline]
    fn jump(&mut self, block: Block) -> Step<()> {
        self.frame.at = Location { block, index: 0 };
        let Some(observer) = &mut self.observer else { return Ok(()) };
        let now = Moment { function: self.frame.id, block, depth: self.callers.len(), reads: self.run.input.len() };
        if observer.enters(now, &self.variables[self.frame.base..], &self.memory) {
            Err(Ending::TooLong)
        } else {
            Ok(())
        }
    }

    #[inline]
    fn store(&mut self, place: Place, value: Value) -> Step<()> {
        if let (Some(observer), Some(word)) = (&mut self.observer, place.word()) {
            observer.stores(word, self.memory.load(place, self.trail).unwrap_or(Value::Unset), value);
        }
        self.memory.store(place, value, self.trail)
    }

    #[inline]
    fn instruction(&mut self, &Instruction { ref op, span }: &'a Instruction, at: Location) -> Step<()> {
        match *op {
            Op::Assign(dest, expr) => self.expr(expr).map(|value| self.set(dest, value))?,
            Op::Store(address, value) => self.store(self.place(address)?, self.value(value))?,
            Op::Check(check, condition) if !self.decide(condition) => {
                let shown: [Operand; 2] = match check {
                    Check::Bounds => [condition.left, condition.right],
                    Check::Length => [condition.left, 0.into()],
                    _ => [0.into(); 2],
                };
                return Err(Ending::Failed(span.as_written(), Some(check), [self.int(shown[0])?, self.int(shown[1])?]));
            }
            Op::Check(..) => {}
            Op::Call { callee, ref arguments, ref results } => self.call(callee, arguments, results)?,
            Op::Alloc { dest, .. } | Op::NewArray { dest, .. } => {
                self.allocate(op, at).map(|object| self.set(dest, object))?
            }
            Op::Lanes { ref results, ref kernel, ref operands } => {
                let totals: Vec<Int> = lanes::run(kernel, &self.values(operands), &mut self.memory, self.trail)?;
                self.run.steps += self.int(operands[0])?.value as u64 / STEPS_PER_GLANCE * STEPS_PER_GLANCE;
                results.iter().zip(totals).for_each(|(&dest, total)| self.set(dest, Value::Int(total)));
            }
            Op::Input(dest) => self.read(dest, span)?,
            Op::Output(value) => self.record(Event::Output(self.int(value)?))?,

            Op::Jump(target) => self.jump(target)?,
            Op::Branch { condition, then, otherwise } => {
                let target: Block = if self.decide(condition) { then } else { otherwise };
                self.jump(target)?;
            }
            Op::Switch { value, ref cases, otherwise } => {
                let value: Int = self.int(value)?;
                let target: Block = cases
                    .iter()
                    .find(|case| self.trail.tests(Comparison::Eq, value, case.0.into()))
                    .map_or(otherwise, |case| case.1);
                self.jump(target)?;
            }
            Op::Return(ref values) => self.leave(values)?,
            Op::Error(code) => {
                self.run.take(self.trail.edge, [0; 2]);
                return Err(Ending::Failed(span.as_written(), None, [self.int(code)?, 0.into()]));
            }
            Op::Unreachable => unreachable!("its precondition never holds"),
        }
        Ok(())
    }

    #[inline]
    fn expr(&mut self, expr: Expr) -> Step<Value> {
        Ok(match expr {
            Expr::Copy(source) => self.value(source),
            Expr::Binary(operator, left, right) => match (operator, self.value(left), self.value(right)) {
                (_, Value::Int(left), Value::Int(right)) => {
                    let result: Int = self.trail.binary(operator, left, right);
                    if self.observer.is_some() && matches!(operator, BinOp::Compare(_)) {
                        self.run.take(self.trail.edge + result.value as usize, [left.value, right.value]);
                    }
                    Value::Int(result)
                }
                (BinOp::Compare(comparison), ..) => {
                    Value::Int(i64::from(self.truth(Condition { comparison, left, right }).0.value).into())
                }
                _ => return Err(Ending::Undefined("computes with a reference")),
            },
            Expr::Select(condition, then, otherwise) => {
                match (self.truth(condition).0, self.value(then), self.value(otherwise)) {
                    (holds, Value::Int(then), Value::Int(otherwise)) => {
                        Value::Int(self.trail.choose(holds, then, otherwise))
                    }
                    (holds, then, otherwise) => {
                        if self.trail.decide(holds) {
                            then
                        } else {
                            otherwise
                        }
                    }
                }
            }
            Expr::Length(array) => Value::Int(self.memory.length(self.value(array))?),
            Expr::Load(address) => {
                let loaded: Value = self.memory.load(self.place(address)?, self.trail)?;
                self.confirm(
                    [(loaded, address.holds)].into_iter(),
                    self.executor.program.summaries.contents[address.region].as_slice(),
                )?;
                loaded
            }
            Expr::Interior(address) => self.memory.pointer(self.place(address)?, self.trail)?,
            Expr::Declared(_) | Expr::AddressOf(_) => unreachable!("the program has been prepared"),
        })
    }

    fn allocate(&mut self, op: &Op, at: Location) -> Step<Value> {
        let (length, words, shape, packing, storage) = match op {
            Op::Alloc { words, shape, packing, storage, .. } => {
                (1.into(), self.values(words), shape, packing, *storage)
            }
            Op::NewArray { length, shape, packing, storage, .. } => {
                (self.int(*length)?, self.values(&[]), shape, packing, *storage)
            }
            _ => unreachable!("only these allocate"),
        };
        if let Storage::Table(table) = storage
            && let Some(&made) = self.tables.get(&table)
        {
            return Ok(made);
        }
        if self.trail.tests(Comparison::Eq, length, 0.into()) {
            return Ok(Value::EMPTY);
        }

        let object: Value = self.memory.allocate(length, shape, packing)?;
        self.memory.fill(words.into_iter());
        match storage {
            Storage::Heap => {}
            Storage::Table(table) => {
                self.memory.fill_constant(&self.executor.program.tables[table], self.trail);
                self.tables.insert(table, object);
            }
            Storage::Stack => match self.frame.slots.iter_mut().find(|slot| slot.0 == at) {
                Some((_, earlier)) => self.memory.release(std::mem::replace(earlier, object)),
                None => self.frame.slots.push((at, object)),
            },
        }
        Ok(object)
    }

    fn call(&mut self, callee: Operand, arguments: &[Operand], results: &[Var]) -> Step<()> {
        let Value::Function(id) = self.value(callee) else {
            return Err(Ending::Undefined("calls what is no function"));
        };
        let (function, caller): (&Function, &Function) = (&self.executor.program.functions[id], self.frame.function);
        let fits = |(&argument, &param): (&Operand, &Var)| {
            caller.type_of(argument).is_none_or(|own| own == function.vars[param].holds)
        };
        let has_signature: bool = arguments.len() == function.params.len()
            && arguments.iter().zip(&function.params).all(fits)
            && results.iter().map(|&result| &caller.vars[result].holds).eq(&function.results);
        if !has_signature {
            return Err(Ending::Undefined("calls a function of another type"));
        }
        let (arguments, base) = (self.values(arguments), self.variables.len());
        let types = function.params.iter().map(|&param| function.vars[param].holds);
        self.confirm(arguments.iter().copied().zip(types), &self.executor.program.summaries[id].params)?;
        if self.callers.len() >= DEEPEST_CALLS || base > MOST_VARIABLES {
            return Err(Ending::TooLarge);
        }
        self.variables.resize(base + function.vars.len(), Value::Null);
        self.callers
            .push(std::mem::replace(&mut self.frame, Frame { id, function, at: START, base, slots: Vec::new() }));
        function.params.iter().zip(arguments).for_each(|(&param, argument)| self.set(param, argument));
        self.jump(Block::ENTRY)
    }

    fn leave(&mut self, values: &[Operand]) -> Step<()> {
        let values = self.values(values);
        let types = self.frame.function.results.iter().copied();
        self.confirm(values.iter().copied().zip(types), &self.executor.program.summaries[self.frame.id].results)?;
        let Some(caller) = self.callers.pop() else {
            return self.record(Event::Output(values[0].int()?)).and(Err(Ending::Returned));
        };
        let left: Frame = std::mem::replace(&mut self.frame, caller);
        self.variables.truncate(left.base);
        self.observer.iter_mut().for_each(|observer| observer.returns_to(self.callers.len()));
        left.slots.into_iter().for_each(|(_, object)| self.memory.release(object));

        let Frame { function, at, .. } = self.frame;
        let call: &Op = &function.blocks[at.block].instructions[at.index - 1].op;
        call.defs().iter().zip(values).for_each(|(&dest, value)| self.set(dest, value));
        Ok(())
    }
}
