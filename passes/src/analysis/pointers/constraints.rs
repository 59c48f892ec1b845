//! A program reduced to how pointers, arrays and functions move (the normal forms of section 11.2).
//!
//! There is a node for each function, each variable, each result, and each word of each allocation
//! site. So fields are kept apart, while all elements of an array share one set of words.

use crate::ir::{Address, Expr, FuncId, Function, Kind, Location, Op, Operand, Program, Type, Var};
use crate::solver::cubic::Node;
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// A source variable whose address is taken, by its first word.
    Variable(Var),
    /// An `alloc` or a new array.
    Heap(Location),
}

/// An abstract cell (section 11.1): all the cells that one site makes.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub function: FuncId,
    pub site: Site,
    pub first: Node,
    pub size: u32,
}

impl Cell {
    pub fn words(&self) -> impl Iterator<Item = Node> + use<> {
        let first: Node = self.first;
        (0..self.size).map(move |offset| first.plus(offset))
    }
}

#[derive(Clone)]
pub enum Constraint {
    /// `dest = &target`, `dest = alloc …`, and the name of a function.
    AddressOf { target: Node, dest: Node },
    /// `dest = source`
    Copy { source: Node, dest: Node },
    /// `dest = pointer->offset`
    Load { pointer: Node, offset: u32, dest: Node },
    /// `pointer->offset = source`
    Store { pointer: Node, offset: u32, source: Node },
    /// `dest = &pointer->offset`
    Interior { pointer: Node, offset: u32, dest: Node },
    /// `results = callee(arguments)`, where a literal or an integer may have no node.
    Call { callee: Node, arguments: Vec<Option<Node>>, results: Vec<Option<Node>> },
}

pub struct Constraints<'a> {
    pub program: &'a Program,
    pub list: Vec<Constraint>,
    /// In the order of their nodes.
    pub cells: Vec<Cell>,
    pub node_count: usize,
    /// The node of each function's first variable. Its results follow its variables.
    bases: SecondaryMap<FuncId, u32>,
    heap: FxHashMap<(FuncId, Location), Node>,
    pub is_untyped: bool,
}

impl<'a> Constraints<'a> {
    /// The constraints that can matter.
    pub fn new(program: &'a Program) -> Self {
        Self::generate_all(program, false)
    }

    /// The book's constraints, which do not rely on types: integers move too, and no call is direct.
    pub fn untyped(program: &'a Program) -> Self {
        Self::generate_all(program, true)
    }

    fn generate_all(program: &'a Program, is_untyped: bool) -> Self {
        let mut constraints = Self {
            program,
            list: Vec::new(),
            cells: Vec::new(),
            node_count: program.functions.len(),
            bases: SecondaryMap::new(),
            heap: FxHashMap::default(),
            is_untyped,
        };
        program.functions.iter().for_each(|(id, function)| constraints.number(id, function));
        for (id, function) in &program.functions {
            // The book leaves out the constraints for a `main` that no call could be meant for.
            let fits = |op: &Op| matches!(op, Op::Call { arguments, .. } if arguments.len() == function.params.len());
            let matters = |user: &Function| user.named_functions().contains(&id) || user.ops().any(fits);
            if !is_untyped || program.main != Some(id) || program.functions.values().any(matters) {
                constraints
                    .list
                    .push(Constraint::AddressOf { target: Node::new(id.index()), dest: Node::new(id.index()) });
            }
            function.instructions().for_each(|(at, instruction)| constraints.generate(id, &instruction.op, at));
        }
        constraints
    }

    fn number(&mut self, id: FuncId, function: &Function) {
        self.bases[id] = self.node_count as u32;
        self.node_count += function.vars.len() + function.results.len();
        for words in &function.addressed {
            self.cells.push(Cell {
                function: id,
                site: Site::Variable(words[0]),
                first: self.var(id, words[0]),
                size: words.len() as u32,
            });
        }
        for (at, instruction) in function.instructions() {
            if let Op::Alloc { shape, .. } | Op::NewArray { shape, .. } = &instruction.op {
                let first = Node::new(self.node_count);
                self.node_count += shape.len();
                self.heap.insert((id, at), first);
                self.cells.push(Cell { function: id, site: Site::Heap(at), first, size: shape.len() as u32 });
            }
        }
    }

    fn generate(&mut self, id: FuncId, op: &Op, at: Location) {
        let node = |operand: Operand| self.operand(id, operand);
        let copy =
            |(source, dest): (Option<Node>, Option<Node>)| Some(Constraint::Copy { source: source?, dest: dest? });
        let mut new: Vec<Constraint> = Vec::new();
        match *op {
            Op::Assign(dest, expr) => {
                let Some(dest) = node(dest.into()) else { return };
                match expr {
                    Expr::Copy(source) => new.extend(copy((node(source), Some(dest)))),
                    Expr::Select(_, then, otherwise) => {
                        new.extend([then, otherwise].into_iter().filter_map(|source| copy((node(source), Some(dest)))))
                    }
                    Expr::AddressOf(var) => new.push(Constraint::AddressOf { target: self.var(id, var), dest }),
                    Expr::Load(Address { base, offset, .. }) => {
                        new.extend(node(base).map(|pointer| Constraint::Load { pointer, offset, dest }))
                    }
                    Expr::Interior(Address { base, offset, .. }) => {
                        new.extend(node(base).map(|pointer| Constraint::Interior { pointer, offset, dest }))
                    }
                    Expr::Binary(..) | Expr::Length(_) | Expr::Declared(_) => {}
                }
            }
            Op::Store(Address { base, offset, .. }, source) => {
                new.extend(node(base).zip(node(source)).map(|(pointer, source)| Constraint::Store {
                    pointer,
                    offset,
                    source,
                }));
            }
            Op::Alloc { dest, .. } | Op::NewArray { dest, .. } => {
                let target: Node = self.allocated_at(id, at);
                new.push(Constraint::AddressOf { target, dest: self.var(id, dest) });
                if let Op::Alloc { words, .. } = op {
                    new.extend(
                        words
                            .iter()
                            .zip(0..)
                            .filter_map(|(&word, offset)| copy((node(word), Some(target.plus(offset))))),
                    );
                }
            }
            Op::Call { callee, ref arguments, ref results } => {
                let arguments: Vec<Option<Node>> = arguments.iter().map(|&argument| node(argument)).collect();
                let results: Vec<Option<Node>> = results.iter().map(|&result| node(result.into())).collect();
                match op.direct_callee().filter(|_| !self.is_untyped) {
                    Some(callee) => new.extend(
                        self.bindings(callee, &arguments, &results)
                            .map(|(source, dest)| Constraint::Copy { source, dest }),
                    ),
                    None => new.extend(node(callee).map(|callee| Constraint::Call { callee, arguments, results })),
                }
            }
            Op::Return(ref values) => {
                new.extend(values.iter().map(|&value| node(value)).zip(self.results(id).map(Some)).filter_map(copy))
            }
            _ => {}
        }
        self.list.append(&mut new);
    }

    pub fn var(&self, function: FuncId, var: Var) -> Node {
        Node::from_u32(self.bases[function] + var.as_u32())
    }

    /// The node of an operand that can point to something.
    pub fn operand(&self, function: FuncId, operand: Operand) -> Option<Node> {
        match operand {
            Operand::Var(var) if self.is_untyped || self.program.functions[function].vars[var].kind() != Kind::Int => {
                Some(self.var(function, var))
            }
            Operand::Function(named) => Some(Node::new(named.index())),
            _ => None,
        }
    }

    pub fn params(&self, function: FuncId) -> impl Iterator<Item = Node> {
        self.program.functions[function].params.iter().map(move |&param| self.var(function, param))
    }

    pub fn results(&self, id: FuncId) -> impl Iterator<Item = Node> {
        let function: &Function = &self.program.functions[id];
        (0..function.results.len()).map(move |position| self.var(id, Var::new(function.vars.len() + position)))
    }

    pub fn allocated_at(&self, function: FuncId, at: Location) -> Node {
        self.heap[&(function, at)]
    }

    /// The copies that a call makes: arguments to parameters, and results back.
    pub fn bindings(
        &self,
        callee: FuncId,
        arguments: &[Option<Node>],
        results: &[Option<Node>],
    ) -> impl Iterator<Item = (Node, Node)> {
        let passed =
            arguments.iter().zip(self.params(callee)).filter_map(|(&argument, param)| Some((argument?, param)));
        passed.chain(self.results(callee).zip(results).filter_map(|(result, &dest)| Some((result, dest?))))
    }

    pub fn function_of(&self, node: Node) -> Option<FuncId> {
        (node.index() < self.program.functions.len()).then(|| FuncId::new(node.index()))
    }

    /// The `f` of a constraint `f ∈ [[f]]`.
    pub fn function_token(&self, constraint: &Constraint) -> Option<FuncId> {
        if let Constraint::AddressOf { target, .. } = *constraint { self.function_of(target) } else { None }
    }

    /// The variable that a node is, unless it is a function or in the heap. A result is a variable beyond the last.
    pub fn variable_of(&self, node: Node) -> Option<(FuncId, Var)> {
        let id =
            FuncId::new(self.bases.values().as_slice().partition_point(|&base| base <= node.as_u32()).checked_sub(1)?);
        (node.index() < self.node_count).then(|| (id, Var::from_u32(node.as_u32() - self.bases[id])))
    }

    /// Whether a word is of a variable whose address is taken.
    pub fn is_variable(&self, word: Node) -> bool {
        self.cell_of(word).is_some_and(|cell| matches!(cell.site, Site::Variable(_)))
    }

    pub fn kind_of(&self, node: Node) -> Kind {
        self.type_of(node).kind()
    }

    /// What a node holds. That of a function's own node is erased.
    pub fn type_of(&self, node: Node) -> Type {
        if let Some(&Cell { function, site: Site::Heap(at), first, .. }) = self.cell_of(node)
            && let Op::Alloc { shape, .. } | Op::NewArray { shape, .. } = &self.program.functions[function][at].op
        {
            return shape[node.index() - first.index()];
        }
        self.variable_of(node).map_or(Type::erased(Kind::Function), |(id, var)| {
            let function: &Function = &self.program.functions[id];
            function.vars.get(var).map_or_else(|| function.results[var.index() - function.vars.len()], |own| own.holds)
        })
    }

    /// The function that a token stands for, if it fits a call of this shape.
    pub fn callable(&self, token: Node, arguments: usize, results: usize) -> Option<FuncId> {
        self.function_of(token).filter(|&id| {
            (self.program.functions[id].params.len(), self.program.functions[id].results.len()) == (arguments, results)
        })
    }

    pub fn cell_of(&self, word: Node) -> Option<&Cell> {
        let cell: &Cell = self.cells[..self.cells.partition_point(|cell| cell.first <= word)].last()?;
        (word < cell.first.plus(cell.size)).then_some(cell)
    }

    pub fn cells_of(&self, function: FuncId) -> &[Cell] {
        &self.cells[self.cells.partition_point(|cell| cell.function < function)
            ..self.cells.partition_point(|cell| cell.function <= function)]
    }

    /// The word `offset` words after a target, if that is still in its cell.
    pub fn word(&self, target: Node, offset: u32) -> Option<Node> {
        self.cell_of(target)
            .filter(|cell| target.plus(offset) < cell.first.plus(cell.size))
            .map(|_| target.plus(offset))
    }
}
