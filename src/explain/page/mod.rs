//! `tipc explain`: one self-contained page on what the optimiser did to a program, and why.
//!
//! The source and its remarks are HTML. The other views are data, which the page's script draws on
//! demand. Source text reaches the page only escaped, and the script inserts it only as text.

mod listing;
mod steps;

use super::Profile;
use crate::back::{Code, CodegenError, Optimised, Plan};
use crate::book::analyses::{ANALYSES, Body, Entry, Options, Paths, PointFindings, Run, analyse};
use crate::book::graphs::{FlowEdge, FlowNode, flow_edges};
use crate::book::output;
use crate::front::Checked;
use crate::front::Study;
use crate::front::source::Source;
use serde_json::{Value, json};
use steps::Steps;
use tipc_passes::ir::{Check, FuncId, Program};
use tipc_passes::lattice::Model;
use tipc_passes::pipeline::{DEEPEST_NEST, Report};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = concat!(include_str!("colours.css"), include_str!("page.css"));
const SCRIPTS: [&str; 3] = [include_str!("graph.js"), include_str!("views.js"), include_str!("page.js")];
/// The entries of a state that a node of the graph has room for.
const MOST_ENTRIES: usize = 10;

/// Runs a program's code, which counts what it executes.
pub type Runner<'a> = &'a mut dyn FnMut(Code, &Program) -> Result<Profile, CodegenError>;

/// With a runner, the page also shows what the optimised program executed.
pub fn page(checked: &Checked, mut plan: Plan, runner: Option<Runner>) -> Result<String, CodegenError> {
    let source: &Source = &checked.typed.source;
    let mut steps = Steps::new(source);
    (plan.pipeline.remarks, plan.listings) = (true, true);
    let mut optimised: Optimised =
        plan.optimise_observed(checked.program(), source, |step, program| steps.record(step, program));
    let code: Code = plan.compile(&mut optimised, source)?;
    let profile = runner.map(|run| run(plan.compile_counting(&optimised.program, source)?, &optimised.program));
    let (profile, report): (Option<Profile>, Report) = (profile.transpose()?, optimised.report);
    let assembly =
        code.assembly().into_iter().flat_map(|(_, lines)| lines).map(|line| steps.row(' ', &line)).collect::<Value>();
    let data: Value = json!({"steps": steps.finish(), "assembly": assembly, "graphs": Study::with(checked, graphs)});
    Ok(fill(TEMPLATE, |slot| match slot {
        "name" => escape(source.name()),
        "style" => STYLE.into(),
        "summary" => summary(&report) + &profile.as_ref().map(listing::totals).unwrap_or_default(),
        "counts" => profile.iter().map(|_| "    <p id=\"counts\">instructions executed</p>\n").collect(),
        "source" => listing::lines(source, &report.remarks, profile.as_ref()),
        // No `<` is left that could end the script element.
        "data" => data.to_string().replace('<', "\\u003c"),
        // The modules become one, so they need not import each other.
        _ => SCRIPTS.concat().split_inclusive('\n').filter(|line| !line.starts_with("import ")).collect(),
    }))
}

/// Replaces each `{{slot}}` in one pass, so that what is inserted is never looked at again.
fn fill(template: &str, value: impl Fn(&str) -> String) -> String {
    let mut parts = template.split("{{");
    let start: String = parts.next().unwrap_or_default().into();
    parts.filter_map(|part| part.split_once("}}")).fold(start, |page, (slot, rest)| page + &value(slot) + rest)
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn summary(Report { before, after, .. }: &Report) -> String {
    let checks = [Check::Bounds, Check::Null, Check::Divisor].into_iter().filter(|&check| before.checks(check) > 0);
    let checks = checks.map(|check| {
        (format!("{} checks", check.name()), before.checks(check), after.checks(check) - after.fallback_checks(check))
    });
    let counts = [("instructions".into(), before.instructions, after.instructions)].into_iter().chain(checks);
    counts.map(|(name, before, after)| format!("<li>{name} <b>{before} → {after}</b></li>")).collect()
}

/// Each function's control-flow graph, and the states of each analysis on it.
fn graphs(study: &Study) -> Value {
    let node_number = |id: FuncId, node: FlowNode| match node {
        FlowNode::Entry => 0,
        FlowNode::Point(point) => point + 1,
        FlowNode::Exit => study.map(id).points.len() + 1,
    };
    let graph = |id: FuncId| {
        let nodes = study
            .map(id)
            .points
            .iter()
            .map(|point| json!([study.text(point.span), study.source.line(point.span.start)]));
        let edges = flow_edges(study, id)
            .into_iter()
            .map(|FlowEdge { from, to, label }| json!([node_number(id, from), node_number(id, to), label]));
        let line: u32 = study.source.line(study.program.functions[id].span.start);
        json!({"name": *study.program.functions[id].name, "line": line, "nodes": nodes.collect::<Value>(), "edges": edges.collect::<Value>()})
    };
    let is_tractable: bool =
        study.subjects.values().all(|subject| subject.cfg.loops.iter().all(|each| each.depth <= DEEPEST_NEST));
    let mut entries: Vec<&Entry> =
        ANALYSES.iter().filter(|entry| matches!(entry.run, Run::Values | Run::Points) && is_tractable).collect();
    entries.sort_by_key(|entry| entry.name != "interval");
    json!({"functions": study.functions().into_iter().map(graph).collect::<Value>(), "analyses": entries.into_iter().map(|entry| states(study, entry)).collect::<Value>()})
}

/// The states as the optimiser sees them: on the machine's integers, and refined by conditions.
fn states(study: &Study, entry: &Entry) -> Value {
    let paths: Paths = if entry.run == Run::Values { Paths::Control } else { Paths::Ignored };
    let options = Options { model: Model::Machine, paths, most_entries: MOST_ENTRIES, ..Options::default() };
    let Ok(Body::Points(functions)) = analyse(study, entry.name, &options).map(|findings| findings.body) else {
        unreachable!("these options suit every analysis of points")
    };
    let pair = |point: &PointFindings| json!([output::plain_state(&point.before), output::plain_state(&point.after)]);
    let states: Value = functions.iter().map(|function| function.points.iter().map(pair).collect::<Value>()).collect();
    json!({"name": entry.name, "summary": entry.summary, "states": states})
}
