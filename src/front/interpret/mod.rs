//! The reference interpreter: the language's definition, written out plainly on the syntax tree.
//!
//! It uses no types, no layouts and no IR, so that it and the compiler cannot share a mistake.

mod expression;
mod memory;
mod recorder;
mod report;
pub mod value;

pub use recorder::Recorder;
#[cfg(test)]
pub use recorder::observe;
pub use report::{details, run};

use crate::front::source::Span;
use crate::front::stack;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, FunctionId, Stmt, StmtKind};
use crate::front::typed::Typed;
use memory::Memory;
use std::ops::ControlFlow;
use std::rc::Rc;
use tipc_runtime::{Caller, Chain, Fault, Settings, Stop, Streams, granted};
use value::{Object, Place, Site, Value};

/// Room on the stack below the program's own limit.
const STACK_RESERVE: usize = 1 << 20;
/// The allocator takes address space in steps of about this size.
const ALLOCATOR_RESERVE: usize = 64 << 20;

/// A moment in a run.
pub enum Event<'a> {
    /// A simple statement or a condition is next, in a call with these locals.
    Point(Span, &'a Object),
    /// The simple statement or condition at a span has been carried out.
    Done(Span, &'a Object),
    /// A call starts with these locals.
    Enter(&'a Object),
    /// The call at a span is about to enter a function.
    #[cfg_attr(not(test), expect(dead_code, reason = "only the tests of the analyses ask which call it is"))]
    Call(Span, FunctionId),
    Return,
    Evaluated(ExprId, &'a Value),
    /// The statement at a span has just changed a place.
    Assigned(Span, &'a Place),
}

/// Sees each event, and may end the run.
pub type Watcher<'a> = &'a mut dyn FnMut(Event) -> ControlFlow<()>;

enum Halt {
    /// With the calls that have been left since, each by the name of its function and its own span.
    Stopped(Box<(Stop, Chain<(Span, Span)>)>),
    Interrupted,
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(Box::new((stop, Chain::default())))
    }
}

impl Halt {
    #[cold]
    fn leaving(mut self, caller: Span, call: Span) -> Self {
        if let Self::Stopped(halt) = &mut self {
            halt.1.push((caller, call));
        }
        self
    }
}

type Running<T> = Result<T, Halt>;

struct Interpreter<'a, 'b> {
    typed: &'a Typed,
    ast: &'a Ast,
    streams: &'a mut Streams<'b>,
    watcher: Watcher<'a>,
    memory: Memory,
    /// The locals of the current call, and the name of its function.
    frame: Rc<Object>,
    function: Span,
}

/// Runs a program that has a `main`. Gives no outcome if the watcher ends the run.
pub fn interpret(
    typed: &Typed,
    streams: &mut Streams,
    settings: Settings,
    watcher: Watcher,
) -> Option<Result<(), Stop>> {
    interpret_with_callers(typed, streams, settings, watcher, &mut Chain::default())
}

/// [`interpret`], which also tells the calls that have led to a failure.
pub fn interpret_with_callers(
    typed: &Typed,
    streams: &mut Streams,
    settings: Settings,
    watcher: Watcher,
    callers: &mut Chain,
) -> Option<Result<(), Stop>> {
    let main: FunctionId = typed.ast.main().expect("the caller has checked for `main`");
    // The allocator aborts when the system refuses it, so the interpreter keeps well within what there is.
    let available: usize = granted(Settings::default().heap_bytes);
    let stack_bytes: usize = settings.stack_bytes.min(available / 3);
    let own_bytes: usize = ((available - stack_bytes) / 4 * 3).saturating_sub(ALLOCATOR_RESERVE).max(STACK_RESERVE);
    let outcome: Running<()> = stack::with_stack_of(stack_bytes + STACK_RESERVE, || {
        let frame = Object::new(Site::Frame(main), Vec::new());
        let function: Span = typed.ast.functions[main].name.span;
        Interpreter {
            typed,
            ast: &typed.ast,
            streams,
            watcher: &mut |event| watcher(event),
            memory: Memory::new(settings.heap_bytes, own_bytes),
            frame,
            function,
        }
        .start(main)
    });
    match outcome {
        Ok(()) => Some(streams.finish(Ok(()))),
        Err(Halt::Stopped(halt)) => {
            let (stop, chain) = *halt;
            if let Stop::Failed(..) = stop {
                let name = |span: Span| typed.source.slice(span).chars().collect();
                *callers = chain
                    .map(|(function, call)| Caller { function: name(function), position: typed.source.position(call) });
            }
            Some(streams.finish(Err(stop)))
        }
        Err(Halt::Interrupted) => None,
    }
}

impl Interpreter<'_, '_> {
    fn start(&mut self, main: FunctionId) -> Running<()> {
        let function: &Function = &self.ast.functions[main];
        let arguments: Vec<Value> = function.locals[..function.param_count]
            .iter()
            .map(|param| self.input(param.span))
            .collect::<Running<_>>()?;
        let result: Value = self.invoke(main, arguments)?;
        Ok(self.streams.output(result.int())?)
    }

    fn input(&mut self, span: Span) -> Running<Value> {
        Ok(Value::Int(self.streams.input(self.typed.source.position(span))?))
    }

    #[cold]
    fn fail<T>(&self, fault: Fault, span: Span) -> Running<T> {
        Err(fault.at(self.typed.source.position(span)).into())
    }

    fn check_stack(&self) -> Running<()> {
        if stack::remaining().is_some_and(|left| left < STACK_RESERVE) {
            self.fail(Fault::StackOverflow, self.function)
        } else {
            Ok(())
        }
    }

    fn tell(watcher: Watcher, event: Event) -> Running<()> {
        if watcher(event).is_break() { Err(Halt::Interrupted) } else { Ok(()) }
    }

    fn point(&mut self, span: Span) -> Running<()> {
        Self::tell(self.watcher, Event::Point(span, &self.frame))
    }

    fn done(&mut self, span: Span) -> Running<()> {
        Self::tell(self.watcher, Event::Done(span, &self.frame))
    }

    fn assign(&mut self, place: &Place, value: Value, span: Span) -> Running<()> {
        // Records and pointers take memory here that compiled code does not need.
        let takes_room: bool = !matches!(value, Value::Int(_)) || place.is_field();
        place.set(value);
        if takes_room && !self.memory.is_within_own_limit() {
            return self.fail(Fault::OutOfMemory, span);
        }
        Self::tell(self.watcher, Event::Assigned(span, place))
    }

    fn add(&mut self, place: &Place, amount: i64, span: Span) -> Running<()> {
        self.assign(place, Value::Int(place.get().int().wrapping_add(amount)), span)
    }

    fn invoke(&mut self, id: FunctionId, mut locals: Vec<Value>) -> Running<Value> {
        let function: &Function = &self.ast.functions[id];
        locals.resize(function.locals.len(), Value::ZERO);
        let caller: (Rc<Object>, Span) =
            (std::mem::replace(&mut self.frame, Object::new(Site::Frame(id), locals)), self.function);
        self.function = function.name.span;
        if !self.memory.is_within_own_limit() {
            return self.fail(Fault::StackOverflow, self.function);
        }
        let addressed: &[bool] = &self.typed.names.addressed[id];
        if addressed.contains(&true) {
            self.memory.register(&self.frame);
        }
        Self::tell(self.watcher, Event::Enter(&self.frame))?;
        function.body.iter().try_for_each(|statement| self.execute(statement))?;
        self.point(function.return_span)?;
        let result: Value = self.eval(function.result)?;
        self.done(function.return_span)?;
        if Rc::strong_count(&self.frame) > 1 {
            // A pointer to one variable outlives the call, and must not keep the others alive.
            let mut slots = self.frame.slots.borrow_mut();
            slots
                .iter_mut()
                .zip(addressed)
                .filter(|(_, is_addressed)| !**is_addressed)
                .for_each(|(slot, _)| *slot = Value::ZERO);
        }
        (self.frame, self.function) = caller;
        Self::tell(self.watcher, Event::Return)?;
        Ok(result)
    }

    fn execute(&mut self, statement: &Stmt) -> Running<()> {
        self.check_stack()?;
        match statement.kind {
            StmtKind::Block(ref body) => body.iter().try_for_each(|inner| self.execute(inner)),
            StmtKind::If { ref arms, ref otherwise } => {
                for (test, body) in arms {
                    if self.test(*test)? {
                        return self.execute(body);
                    }
                }
                otherwise.iter().try_for_each(|body| self.execute(body))
            }
            StmtKind::While { test, ref body } => {
                while self.test(test)? {
                    self.execute(body)?;
                }
                Ok(())
            }
            StmtKind::ForRange { .. } | StmtKind::ForEach { .. } => self.for_loop(statement),
            _ => self.simple(statement),
        }
    }

    fn test(&mut self, test: ExprId) -> Running<bool> {
        self.point(self.ast[test].span)?;
        let holds: bool = self.int(test)? != 0;
        self.done(self.ast[test].span).map(|()| holds)
    }

    fn simple(&mut self, statement: &Stmt) -> Running<()> {
        self.point(statement.span)?;
        match statement.kind {
            StmtKind::Assign { place, value } => {
                let (place, value): (Place, Value) = (self.place(place)?, self.eval(value)?);
                self.assign(&place, value, statement.span)?;
            }
            StmtKind::Increment { place, amount } => {
                self.place(place).and_then(|place| self.add(&place, amount, statement.span))?
            }
            StmtKind::Output(value) => {
                let value: i64 = self.int(value)?;
                self.streams.output(value)?;
            }
            StmtKind::Error(code) => {
                return self.int(code).and_then(|code| self.fail(Fault::Error(code), statement.span));
            }
            StmtKind::Assert(test) if self.int(test)? == 0 => return self.fail(Fault::Assertion, statement.span),
            StmtKind::Call(call) if let ExprKind::Call { callee, ref arguments } = self.ast[call].kind => {
                let result: Value = self.call(callee, arguments, statement.span, false)?;
                Self::tell(self.watcher, Event::Evaluated(call, &result))?;
            }
            _ => {}
        }
        self.done(statement.span)
    }

    #[inline(never)]
    fn for_loop(&mut self, statement: &Stmt) -> Running<()> {
        match statement.kind {
            StmtKind::ForRange { head, place, first, limit, step, ref body } => {
                let counter: Place = self.place(place)?;
                let (first, limit): (i64, i64) = (self.int(first)?, self.int(limit)?);
                let step: i64 = step.map_or(Ok(1), |step| self.int(step))?;
                if step == 0 {
                    return self.fail(Fault::ZeroStep, head);
                }
                self.assign(&counter, Value::Int(first), head)?;
                self.point(head).and_then(|()| self.done(head))?;
                while if step > 0 { counter.get().int() < limit } else { counter.get().int() > limit } {
                    self.execute(body)?;
                    self.add(&counter, step, head)?;
                    self.point(head).and_then(|()| self.done(head))?;
                }
            }
            StmtKind::ForEach { head, place, array, ref body } => {
                let array: Value = self.eval(array)?;
                self.point(head).and_then(|()| self.done(head))?;
                for element in (0..).map_while(|index| array.element(index)) {
                    self.place(place).and_then(|place| self.assign(&place, element.get(), head))?;
                    self.execute(body)?;
                    self.point(head).and_then(|()| self.done(head))?;
                }
            }
            _ => unreachable!("`execute` runs the other kinds"),
        }
        Ok(())
    }
}
