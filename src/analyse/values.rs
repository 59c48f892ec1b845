//! The value analyses, in any domain, with their paths and contexts.

use super::findings::{FunctionFindings, PointFindings, TraceStep, around, each_function, refused, trace};
use super::{Options, Study};
use crate::lower::Point;
use cranelift_entity::SecondaryMap;
use serde_json::Value;
use std::collections::BTreeSet;
use tipc_passes::analysis::Subject;
use tipc_passes::analysis::values::contexts::{Context, Instance, Interprocedural, Sensitivity};
use tipc_passes::analysis::values::paths::{Path, PathStates};
use tipc_passes::analysis::values::{State, constants_of};
use tipc_passes::ir::{FuncId, Function, Kind, Var};
use tipc_passes::lattice::{Domain, Lattice, Model};

/// The states before and after one point.
type Around<D> = [Option<PathStates<D>>; 2];

pub fn run<D: Domain + 'static>(study: &Study, options: &Options) -> Result<Vec<FunctionFindings>, String> {
    let is_local: bool = options.context == Sensitivity::Local;
    let roots = study.program.functions.iter().filter(|&(id, function)| {
        if is_local { options.shows(&function.name) } else { study.program.main.is_none_or(|main| main == id) }
    });
    let analysis = Interprocedural {
        subjects: study.subjects,
        roots: roots.map(|(id, _)| id).collect(),
        calls: study.calls,
        targets: &|caller, at| study.targets(caller, at),
        thresholds: constants_of,
        model: options.model,
        paths: options.paths,
        sensitivity: options.context,
        solver: options.solver(D::NARROWING > 0),
    };
    let solved: Vec<Instance<D>> = analysis.solve().map_err(|(id, refusal)| refused(study, id, refusal))?;
    let mut instances: SecondaryMap<FuncId, Vec<&Instance<D>>> = SecondaryMap::new();
    solved.iter().for_each(|instance| instances[instance.function].push(instance));
    each_function(study, options, |subject| {
        // A domain is about integers, unless it does not follow those.
        let is_shown = |kind: Kind| D::tracks(kind) && (kind == Kind::Int || !D::tracks(Kind::Int));
        let shown =
            subject.function.vars.iter().filter(|(_, variable)| variable.name().is_some() && is_shown(variable.kind));
        Ok(Teller {
            study,
            options,
            subject,
            shown: shown.map(|(var, _)| var).collect(),
            instances: &instances[subject.id],
        }
        .function())
    })
}

/// Tells what the instances of one function have found.
struct Teller<'a, 's, D: Domain> {
    study: &'a Study<'a>,
    options: &'a Options,
    subject: Subject<'a>,
    shown: Vec<Var>,
    instances: &'a [&'a Instance<'s, D>],
}

impl<D: Domain> Teller<'_, '_, D> {
    fn function(&self) -> FunctionFindings {
        let steps = |instance: &&Instance<D>| {
            let prefix: String = self.context_name(instance).map(|name| format!("[{name}] ")).unwrap_or_default();
            let steps: Vec<TraceStep> = trace(self.study, self.subject.id, &instance.solution, |states| {
                self.state(&states.joined(), &self.shown)
            });
            steps.into_iter().map(move |step| TraceStep { node: format!("{prefix}{}", step.node), ..step })
        };
        let points = self.study.map(self.subject.id).points.iter().map(|point| self.point(point));
        FunctionFindings {
            id: self.subject.id,
            points: points.collect(),
            trace: self.instances.iter().flat_map(steps).collect(),
        }
    }

    fn point(&self, point: &Point) -> PointFindings {
        // Of too many variables, those of the point's first block are the most telling.
        let mentioned = self.subject.function.blocks[point.start]
            .instructions
            .iter()
            .flat_map(|instruction| instruction.op.uses().into_iter().chain(instruction.op.defs().iter().copied()));
        let few: BTreeSet<Var> = mentioned.filter(|var| self.shown.binary_search(var).is_ok()).collect();
        let few: Vec<Var> = few.into_iter().take(self.options.most_entries).collect();
        let vars: &[Var] = if self.shown.len() > self.options.most_entries { &few } else { &self.shown };

        let each: Vec<Around<D>> = self.instances.iter().map(|instance| around(&instance.solution, point)).collect();
        let all: Around<D> =
            each.iter().fold([None, None], |[before, after], one| [before.join(&one[0]), after.join(&one[1])]);
        let contexts = self
            .instances
            .iter()
            .zip(&each)
            .filter_map(|(instance, one)| Some((self.context_name(instance)?, self.with_paths(point, one, vars))));
        PointFindings { contexts: contexts.collect(), ..self.with_paths(point, &all, vars) }
    }

    fn with_paths(&self, point: &Point, states: &Around<D>, vars: &[Var]) -> PointFindings {
        let told = |pick: &dyn Fn(&PathStates<D>) -> Option<State<D>>| {
            let [before, after] = states
                .each_ref()
                .map(|states| states.as_ref().and_then(pick).map_or(Value::Null, |state| self.state(&state, vars)));
            PointFindings { span: point.span, before, after, ..PointFindings::default() }
        };
        let flags: &[Var] = self.instances.first().map_or(&[], |instance| &instance.solution.analysis.flags);
        let paths: BTreeSet<Path> =
            states.iter().flatten().flat_map(|states| states.0.keys().copied()).filter(|_| !flags.is_empty()).collect();
        let paths = paths
            .into_iter()
            .map(|path| (path_name(self.subject.function, flags, path), told(&|states| states.0.get(&path).cloned())));
        PointFindings { paths: paths.collect(), ..told(&|states| Some(states.joined())) }
    }

    fn value(&self, value: D) -> String {
        if self.options.model == Model::Machine { D::abstraction(value.range().open_at_word_limits()) } else { value }
            .to_string()
    }

    fn state(&self, state: &State<D>, vars: &[Var]) -> Value {
        vars.iter()
            .map(|&var| (self.subject.function.vars[var].name().unwrap_or_default(), self.value(state.get(var))))
            .collect()
    }

    fn context_name(&self, instance: &Instance<D>) -> Option<String> {
        let function: &Function = self.subject.function;
        let parts: Vec<String> = match (&instance.context, self.options.context) {
            (_, Sensitivity::Local | Sensitivity::Insensitive) => return None,
            (Context::Any, _) => return Some("all further contexts".into()),
            (Context::Calls(calls), _) => calls
                .iter()
                .map(|&(caller, at)| {
                    format!("call@{}", self.study.source.position(self.study.program.functions[caller][at].span))
                })
                .collect(),
            (Context::Arguments(values), _) => {
                let params = function.params.iter().zip(values).filter(|(param, _)| self.shown.contains(param));
                params
                    .map(|(&param, &value)| {
                        format!("{}: {}", function.vars[param].name().unwrap_or_default(), self.value(value))
                    })
                    .collect()
            }
        };
        Some(format!("({})", parts.join(", ")))
    }
}

fn path_name(function: &Function, flags: &[Var], path: Path) -> String {
    let test = |(number, &flag): (usize, &Var)| {
        format!(
            "{} {} 0",
            function.vars[flag].name().unwrap_or_default(),
            if path >> number & 1 == 1 { "!=" } else { "==" }
        )
    };
    flags.iter().enumerate().map(test).collect::<Vec<String>>().join(", ")
}
