//! How each instruction moves values between variables and memory, as a [`Relation`].
//!
//! Andersen's analysis says what a pointer may reach. A store overwrites its target only if that is
//! certainly one variable of one call. A callee is handed the facts about the memory that its
//! arguments lead to, and hands them back; all other facts go past it.

use super::{Fact, Origin, Property, Relation, Rule};
use crate::analysis::Subject;
use crate::analysis::pointers::PointsTo;
use crate::ir::{Address, Block, Expr, FuncId, Location, Op, Operand, Var};
use crate::lattice::{Model, Set};
use crate::solver::cubic::Node;
use cranelift_entity::{EntityRef, PrimaryMap};
use std::collections::BTreeSet;
use std::marker::PhantomData;

pub struct Spreading<'a, P> {
    pub subject: Subject<'a>,
    subjects: &'a PrimaryMap<FuncId, Subject<'a>>,
    andersen: &'a PointsTo<'a>,
    model: Model,
    /// Whether there are calls, from or to this function, that the analysis does not follow.
    is_open: bool,
    /// Each branch within an expression, with a temporary whose value it decides.
    decisions: BTreeSet<(Block, Var)>,
    decided: Set<Var>,
    property: PhantomData<P>,
}

impl<'a, P: Property> Spreading<'a, P> {
    pub fn new(
        (id, subjects): (FuncId, &'a PrimaryMap<FuncId, Subject<'a>>),
        andersen: &'a PointsTo<'a>,
        model: Model,
        follows_calls: bool,
        decisions: &[(Block, Var)],
    ) -> Self {
        Self {
            subject: subjects[id],
            subjects,
            andersen,
            model,
            is_open: !follows_calls || andersen.constraints.program.main.is_none(),
            decisions: decisions.iter().copied().collect(),
            decided: decisions.iter().map(|decision| decision.1).collect(),
            property: PhantomData,
        }
    }

    fn born(&self, origin: Origin) -> Rule<P> {
        Rule::born(P::of(origin, self.model))
    }

    fn copy(&self, operand: Operand) -> Rule<P> {
        match operand {
            Operand::Var(var) => Rule::born(None).and([Fact::local(var)]),
            Operand::Int(value) => self.born(Origin::Literal(value)),
            _ => self.born(Origin::Computation),
        }
    }

    /// The variables that an instruction reads, if the property is inherited from those.
    fn ingredients(op: &Op) -> impl Iterator<Item = Fact> + use<P> {
        op.uses().into_iter().filter(|_| P::IS_INHERITED).map(Fact::local)
    }

    pub fn results(&self) -> impl Iterator<Item = Fact> + use<P> {
        (self.subject.function.vars.len()..).map(Var::new).map(Fact::local).take(self.subject.function.results.len())
    }

    /// One word for all memory that the calls that are not followed may bring.
    fn outside(&self) -> Option<Node> {
        self.is_open.then(|| Node::new(self.andersen.constraints.node_count))
    }

    /// The variable that a word is, with its function.
    fn variable(&self, word: Node) -> Option<(FuncId, Var)> {
        self.andersen.constraints.variable_of(word).filter(|_| self.andersen.constraints.is_variable(word))
    }

    /// The facts about a word: of this call's variable, of memory, or of both if a pointer may mean either.
    fn facts_of(&self, word: Node) -> impl Iterator<Item = Fact> + use<P> {
        let own: Option<Var> = self.variable(word).filter(|&(id, _)| id == self.subject.id).map(|(_, var)| var);
        let is_in_memory: bool = own.is_none_or(|var| self.subject.aliases.is_ambiguous(var));
        own.map(Fact::local).into_iter().chain(is_in_memory.then(|| Fact::memory(word)))
    }

    /// From outside to the entry.
    pub fn start(&self) -> Relation<P> {
        let main: Option<FuncId> = self.andersen.constraints.program.main;
        let origin: Origin =
            if main.is_none_or(|main| main == self.subject.id) { Origin::Input } else { Origin::Unseen };
        let memory = self.outside().filter(|_| self.subject.function.takes_references()).map(Fact::memory);
        let given = self.subject.function.params.iter().map(|&param| Fact::local(param)).chain(memory);
        Relation { rules: given.map(|fact| (fact, self.born(origin))).collect(), ..Relation::empty() }
    }

    /// One instruction. A call is not followed.
    pub fn through(&self, op: &Op, at: Location) -> Relation<P> {
        let computed = || self.born(Origin::Computation).and(Self::ingredients(op));
        let mut replaced: Vec<(Fact, Rule<P>)> = Vec::new();
        let mut added: Vec<(Fact, Rule<P>)> = Vec::new();
        match *op {
            Op::Assign(dest, expr) => {
                let rule: Rule<P> = match expr {
                    Expr::Copy(source) => self.copy(source),
                    Expr::Declared(_) => self.born(Origin::Declaration),
                    Expr::Load(address) => self.load(address).and(Self::ingredients(op)),
                    _ => computed(),
                };
                if self.decided.contains(dest) { &mut added } else { &mut replaced }.push((Fact::local(dest), rule));
            }
            Op::Store(address, value) => {
                let rule: Rule<P> = self.copy(value).and(Self::ingredients(op));
                let (targets, is_certain): (Vec<Fact>, bool) = self.targets(address);
                if is_certain { &mut replaced } else { &mut added }
                    .extend(targets.into_iter().map(|fact| (fact, rule.clone())));
            }
            Op::Alloc { dest, ref words, .. } => {
                let cell: Node = self.andersen.constraints.allocated_at(self.subject.id, at);
                added.extend(
                    words.iter().zip(0..).map(|(&word, offset)| (Fact::memory(cell.plus(offset)), self.copy(word))),
                );
                replaced.push((Fact::local(dest), self.born(Origin::Computation)));
            }
            Op::Input(dest) => replaced.push((Fact::local(dest), self.born(Origin::Input))),
            Op::Call { ref results, .. } if !op.calls_unknown() => {
                let touched = self.subject.aliases.may_write(op, at).iter().map(|&var| Fact::local(var));
                added.extend(
                    touched.chain(self.outside().map(Fact::memory)).map(|fact| (fact, self.born(Origin::Unseen))),
                );
                replaced.extend(results.iter().map(|&dest| (Fact::local(dest), self.born(Origin::Unseen))));
            }
            Op::Branch { .. } => {
                let own = self.decisions.range((at.block, Var::new(0))..).take_while(|decision| decision.0 == at.block);
                added.extend(own.map(|&(_, var)| (Fact::local(var), Rule::born(None).and(Self::ingredients(op)))));
            }
            Op::Return(ref values) => {
                replaced.extend(self.results().zip(values).map(|(result, &value)| (result, self.copy(value))));
                let outliving = self
                    .subject
                    .function
                    .addressed
                    .iter()
                    .flatten()
                    .filter(|&&var| self.subject.aliases.is_ambiguous(var));
                let word = |var: Var| self.andersen.constraints.var(self.subject.id, var);
                added.extend(outliving.map(|&var| (Fact::memory(word(var)), self.copy(var.into()))));
            }
            _ => replaced.extend(op.defs().iter().map(|&dest| (Fact::local(dest), computed()))),
        }
        let kept = added.into_iter().map(|(fact, rule)| (fact, rule.and([fact])));
        Relation { rules: kept.chain(replaced).collect(), ..Relation::identity() }
    }

    fn load(&self, address: Address) -> Rule<P> {
        let words: Vec<Node> = self.andersen.words_at(self.subject.id, &address);
        let unknown: Rule<P> = if words.is_empty() { self.born(Origin::Computation) } else { Rule::born(None) };
        unknown.and(words.into_iter().chain(self.outside()).flat_map(|word| self.facts_of(word)))
    }

    /// What a store may write, and whether it certainly does.
    fn targets(&self, address: Address) -> (Vec<Fact>, bool) {
        let mut words: Vec<Node> = self.andersen.words_at(self.subject.id, &address);
        words.extend(self.outside().filter(|_| self.subject.function.takes_references()));
        let is_single = |(id, var): (FuncId, Var)| !self.subjects[id].aliases.is_ambiguous(var);
        let is_certain: bool = matches!(words[..], [only] if self.variable(only).is_some_and(is_single));
        (words.into_iter().flat_map(|word| self.facts_of(word)).collect(), is_certain)
    }

    /// The words that a callee can reach.
    fn handed_over(&self, call: &Op) -> Set<Node> {
        let mut words: Set<Node> = self.andersen.reachable_from(self.subject.id, arguments(call).iter().copied());
        words.extend(self.outside());
        words
    }

    /// From this function's call to the entry of a callee.
    pub fn entering(&self, call: &Op, callee: &Self) -> Relation<P> {
        let params = callee.subject.function.params.iter().zip(arguments(call));
        let mut relation = Relation::empty();
        relation.rules.extend(params.map(|(&param, &argument)| (Fact::local(param), self.copy(argument))));
        let words: Set<Node> = self.handed_over(call);
        relation.rules.extend(words.iter().map(|word| (Fact::memory(word), Rule::born(None).and(self.facts_of(word)))));
        relation
    }

    /// From the exit of a callee back to this function.
    pub fn leaving(&self, call: &Op, callee: &Self) -> Relation<P> {
        let from = |source: Fact| Rule::born(None).and([source]);
        let returned: Set<Node> =
            self.andersen.reachable_from(self.subject.id, call.defs().iter().map(|&dest| dest.into()));
        let mut relation = Relation::empty();
        relation.rules.extend(returned.iter().map(|word| (Fact::memory(word), from(Fact::memory(word)))));
        for word in self.handed_over(call).iter() {
            relation.rules.extend(self.facts_of(word).map(|fact| (fact, from(Fact::memory(word)))));
        }
        relation
            .rules
            .extend(call.defs().iter().zip(callee.results()).map(|(&dest, result)| (Fact::local(dest), from(result))));
        relation
    }

    /// Past a call: all but what comes back from the callee.
    pub fn bypassing(&self, call: &Op) -> Relation<P> {
        let words: Set<Node> = self.handed_over(call);
        let results = call.defs().iter().map(|&dest| Fact::local(dest));
        Relation::killing(words.iter().flat_map(|word| self.facts_of(word)).chain(results))
    }
}

fn arguments(call: &Op) -> &[Operand] {
    if let Op::Call { arguments, .. } = call { arguments } else { &[] }
}
