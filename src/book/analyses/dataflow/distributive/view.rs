//! The states and equations of a distributive analysis. Its equations are its relations, written out.

use crate::book::analyses::Options;
use crate::book::analyses::dataflow::variables::{Lazy, lazy, set_equation};
use crate::book::analyses::dataflow::{Equation, Sides, Spot, View, undivided};
use crate::book::analyses::findings::sorted;
use crate::book::analyses::names::slot_names;
use crate::book::notation::{self, Formula};
use crate::front::Study;
use cranelift_entity::{EntityRef, SecondaryMap};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use tipc_passes::analysis::distributive::{
    Fact, Facts, Place, Property, Relation, Rule, Spreading, Tainted, Uninitialized,
};
use tipc_passes::graph::Vertex;
use tipc_passes::ir::{FuncId, Function, Kind, Var};
use tipc_passes::lattice::Constant;
use tipc_passes::solver::cubic::Node;

/// A property as it is shown: as a set of the places that have it, or as a map to values.
pub trait Shown: Property + 'static {
    /// The only value, if states are sets.
    const MEMBER: Option<Self>;

    fn text(self) -> String {
        String::new()
    }
}

impl Shown for Uninitialized {
    const MEMBER: Option<Self> = Some(Self);
}

impl Shown for Tainted {
    const MEMBER: Option<Self> = Some(Self);
}

impl Shown for Constant {
    const MEMBER: Option<Self> = None;

    fn text(self) -> String {
        self.to_string()
    }
}

pub struct Spread<'a, P> {
    analysis: Spreading<'a, P>,
    study: &'a Study<'a>,
    options: &'a Options,
    slots: Lazy<'a, Vec<String>>,
    words: &'a dyn Deref<Target = SecondaryMap<Node, String>>,
}

impl<'a, P: Shown> Spread<'a, P> {
    /// `words` are the names of the words of memory.
    pub fn new(
        study: &'a Study<'a>,
        options: &'a Options,
        id: FuncId,
        words: &'a dyn Deref<Target = SecondaryMap<Node, String>>,
    ) -> Self {
        let decisions = &study.map(id).decisions;
        Self {
            analysis: Spreading::new(
                (id, study.subjects),
                study.andersen,
                options.model,
                options.follows_calls(),
                decisions,
            ),
            study,
            options,
            slots: lazy(move || slot_names(study, &study.program.functions[id])),
            words,
        }
    }

    fn function(&self) -> &'a Function {
        self.analysis.subject.function
    }

    /// A variable of another call is in memory, and is written `*&x`.
    pub fn name(&self, fact: Fact) -> String {
        match fact.place() {
            None => "•".into(),
            Some(Place::Local(slot)) => self.slots[slot.index()].clone(),
            Some(Place::Memory(word)) if self.study.andersen.constraints.is_variable(word) => {
                format!("*&{}", self.words[word])
            }
            Some(Place::Memory(word)) => self.words[word].clone(),
        }
    }

    pub fn is_temporary(&self, fact: Fact) -> bool {
        matches!(fact.place(), Some(Place::Local(var)) if self.function().vars.get(var).is_some_and(|variable| variable.name().is_none()))
    }

    fn whole(&self, facts: &Facts<P>) -> String {
        let named = facts.iter().map(|(fact, value)| (self.name(Fact(fact)), notation::value(&value.text())));
        if P::MEMBER.is_some() {
            notation::set(named.map(|entry| entry.0))
        } else {
            Formula::from("⊥").updated(named.collect()).text
        }
    }

    /// A relation applied to `state`. Its sources are places of `from`, and its targets of `self`.
    fn applied(&self, relation: &Relation<P>, from: &Self, state: &Formula, vertex: &Vertex) -> Formula {
        // A temporary that is made and used up within the node is of no interest.
        let defined: BTreeSet<Fact> = if relation.keeps_others {
            vertex.instructions(self.function()).flat_map(|(_, op)| op.defs()).map(|&var| Fact::local(var)).collect()
        } else {
            BTreeSet::new()
        };
        let is_passing = |fact: Fact| {
            self.is_temporary(fact)
                && defined.contains(&fact)
                && !vertex.held.iter().any(|&var| Fact::local(var) == fact)
        };
        let is_void = |rule: &Rule<P>| rule.sources.is_empty() && rule.born.is_none();
        let rules = relation
            .rules
            .iter()
            .filter(|(fact, rule)| if relation.keeps_others { !is_passing(**fact) } else { !is_void(rule) });

        if P::MEMBER.is_none() {
            let value = |rule: &Rule<P>| {
                let sources = rule.sources.iter().map(|&source| state.at(&from.name(source)));
                Formula::join("⊔", sources.chain(rule.born.map(|born| notation::value(&born.text()).into())))
                    .map_or("⊥".into(), |value| value.text)
            };
            let base: Formula = if relation.keeps_others { state.clone() } else { "⊥".into() };
            return base.updated(rules.map(|(&fact, rule)| (self.name(fact), value(rule))).collect());
        }
        let (mut killed, mut generated): (Vec<String>, Vec<String>) = Default::default();
        let mut triggers: BTreeMap<Vec<String>, Vec<String>> = BTreeMap::new();
        for (&fact, rule) in rules {
            let stays: bool = relation.keeps_others && rule.sources.contains(&fact);
            let sources: Vec<String> = rule
                .sources
                .iter()
                .filter(|&&source| !stays || source != fact)
                .map(|&source| from.name(source))
                .collect();
            match rule.born {
                Some(_) => generated.push(self.name(fact)),
                None => {
                    killed.extend((!stays).then(|| self.name(fact)));
                    triggers.extend((!sources.is_empty()).then(|| (vec![self.name(fact)], sources)));
                }
            }
        }
        if relation.keeps_others {
            return set_equation(state.clone(), &killed, &generated, &triggers);
        }
        let always = (!generated.is_empty()).then(|| notation::set(&generated).into());
        Formula::join(
            "∪",
            always.into_iter().chain(triggers.iter().map(|(members, triggers)| state.triggers(triggers, members))),
        )
        .unwrap_or("∅".into())
    }
}

impl<'a, P: Shown> View for Spread<'a, P> {
    type Analysis = Spreading<'a, P>;
    const JOIN: &'static str = if P::MEMBER.is_some() { "∪" } else { "⊔" };

    fn analysis(&self) -> &Spreading<'a, P> {
        &self.analysis
    }

    fn json(&self, facts: &Facts<P>, _spot: Spot) -> Value {
        let vars = &self.function().vars;
        if P::MEMBER.is_some() {
            let local = |(fact, _): (u32, &P)| {
                if let Place::Local(var) = Fact(fact).place()? { vars.get(var)?.name() } else { None }
            };
            return sorted(facts.iter().filter_map(local), self.options);
        }
        let value = |var: Var| facts.get(Fact::local(var).0).map_or("bot".into(), |value| value.text());
        vars.iter()
            .filter(|(_, variable)| variable.kind() == Kind::Int)
            .filter_map(|(var, variable)| Some((variable.name()?, value(var))))
            .collect()
    }

    fn show(&self, facts: &Facts<P>, _vertex: &Vertex) -> String {
        self.whole(facts)
    }

    fn equation(&self, Equation { vertex, join, .. }: Equation<Facts<P>>) -> Sides {
        undivided(self.applied(&self.analysis.through_node(vertex, false), self, &join, vertex))
    }

    fn context_names(&self, entry: &Facts<P>) -> [String; 2] {
        [format!("({})", self.whole(entry)), self.whole(entry)]
    }

    fn enter(&self, caller: &Self, Equation { vertex, join, .. }: Equation<Facts<P>>) -> Option<Formula> {
        let entering: Relation<P> = caller.analysis.entering(caller.analysis.call(vertex), &self.analysis);
        Some(self.applied(&caller.analysis.arguments(vertex).then(entering), caller, &join, vertex))
    }

    fn resume(&self, Equation { vertex, join, .. }: Equation<Facts<P>>, callee: &Self, exit: &Formula) -> Sides {
        let (call, spend) = (self.analysis.call(vertex), || self.analysis.through_node(vertex, true));
        let past: Relation<P> = self.analysis.arguments(vertex).then(self.analysis.bypassing(call)).then(spend());
        let back: Relation<P> = self.analysis.leaving(call, &callee.analysis).then(spend());
        undivided(self.applied(&past, self, &join, vertex).with(Self::JOIN, self.applied(&back, callee, exit, vertex)))
    }
}
