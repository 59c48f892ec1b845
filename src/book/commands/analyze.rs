//! `analyze`: an analysis's findings, the verdict on an answer, or the comparison with real runs.

use super::{Desk, Format, Reply};
use crate::book::analyses::{self, Body, Chosen, Findings, Options, Run, Working};
use crate::book::collecting::compare::{self, Comparison};
use crate::book::constraints::Vocabulary;
use crate::book::constraints::check::{Judge, Task, Verdict, cannot_judge};
use crate::book::document::{Block, Markup};
use crate::book::output::replay;
use crate::book::{Refusal, output};
use crate::front::source::Source;
use crate::front::{Checked, Study};
use serde_json::{Value, json};
use std::path::Path;

pub struct Analyze<'a> {
    /// A name, the path of a script, or a lattice that is built from others.
    pub analysis: &'a str,
    pub file: &'a Path,
    pub options: Options,
    pub format: Format,
    /// The file of an answer to be judged.
    pub answer: Option<&'a Path>,
    /// Whether to show the abstraction of the concrete states beside the findings.
    pub compares: bool,
}

impl Analyze<'_> {
    pub fn execute(mut self, desk: &Desk) -> Result<Reply, Refusal> {
        let shows_working: bool = self.options.trace || self.options.constraints;
        self.options.draws = matches!(self.format, Format::Dot | Format::Replay);
        if self.format == Format::Dot && shows_working {
            return Err(Refusal::Usage("dot has no place for --trace or --constraints; every other format has".into()));
        } else if (self.answer.is_some() || self.compares)
            && (shows_working || (self.answer.is_some() && self.compares))
        {
            return Err(Refusal::Usage("--check and --compare each have an output of their own; leave out the other of --check, --compare, --constraints and --trace".into()));
        } else if self.options.inputs.is_some() && !self.compares && self.analysis != "collecting" {
            return Err(Refusal::Usage("--inputs is only for `collecting` and for --compare".into()));
        }
        desk.with_scripts(Chosen::builtin(self.analysis).is_err(), || self.reply(desk))
    }

    fn reply(&self, desk: &Desk) -> Result<Reply, Refusal> {
        let chosen: Chosen = desk.analysis(self.analysis, self.options.model)?;
        chosen.accepts(&self.options)?;
        let source: Source = (desk.read)(self.file)?;
        let answer: Option<Source> = self.answer.map(desk.read).transpose()?;
        if chosen.name == "closure" {
            return self.closure(&source, answer);
        } else if chosen.name == "types"
            && let Some(reply) = self.type_errors(desk, &source)?
        {
            return Ok(reply);
        } else if chosen.like.run == Run::Concrete && self.options.draws {
            return Err(Refusal::Usage("concrete states are too many to be drawn; choose another --format".into()));
        }

        let checked: Checked = desk.program(&source, chosen.like.is_about_pointers())?;
        let mut options: Options = self.options.clone();
        if checked.typed.ast.is_labelled() && options.trace && options.algorithm.is_none() && chosen.suits_edges() {
            options.set("solver", "edges")?;
        }
        Study::with(&checked, |study| {
            if let Some(answer) = &answer {
                return self.verdict(analyses::judge(&chosen, study, &options, answer)?, chosen.like.is_must());
            }
            let findings: Findings = chosen.run(study, &options)?;
            if self.compares {
                self.comparison(&chosen, study, &findings)
            } else {
                Ok(self.show(Some(study), &options, &findings))
            }
        })
    }

    fn show(&self, study: Option<&Study>, options: &Options, findings: &Findings) -> Reply {
        Reply::of(match (self.format, study, &findings.body) {
            (Format::Document(markup), ..) => output::document(study, self.analysis, options, findings, markup),
            (Format::Json, ..) => format!("{:#}\n", output::json(study, self.analysis, options, findings)),
            (Format::Annotated, ..) => {
                let blocks: String = output::document(study, self.analysis, options, findings, Markup::Blocks);
                format!(r#"{{"blocks": {blocks}, "notes": {}}}"#, replay::notes(study, findings))
            }
            (Format::Replay, ..) => {
                replay::replay(study.zip(findings.charts.as_ref()), &findings.working.traces).to_string()
            }
            (Format::Dot, _, Body::Facts(facts)) => output::facts_as_dot(self.analysis, facts),
            (Format::Dot, study, _) => {
                output::dot(study.expect("only a program has points"), self.analysis, options, findings)
            }
        })
    }

    /// An ill-typed program has no types, but it has constraints, up to the one that fails.
    fn type_errors(&self, desk: &Desk, source: &Source) -> Result<Option<Reply>, Refusal> {
        let quiet = Desk { warn: &|_, _| {}, read: desk.read, sandbox: desk.sandbox.clone() };
        let (typed, diagnostics) = quiet.typed(source)?;
        if !typed.is_ill_typed {
            return Ok(None);
        } else if !self.options.constraints && !self.options.trace {
            return Err(Refusal::Mistakes(source.clone(), diagnostics));
        }
        (desk.warn)(source, &diagnostics);
        Ok(Some(Reply {
            is_success: false,
            ..self.show(None, &self.options, &analyses::type_errors(&typed, &self.options))
        }))
    }

    fn closure(&self, source: &Source, answer: Option<Source>) -> Result<Reply, Refusal> {
        let options = Options { constraints: self.options.constraints || answer.is_some(), ..self.options.clone() };
        let findings: Findings = analyses::closure(source, &options).map_err(|mistake| Refusal::at(source, mistake))?;
        let Some(answer) = answer else {
            let refusal = || Refusal::Usage("--compare is not supported for `closure`".into());
            return if self.compares { Err(refusal()) } else { Ok(self.show(None, &options, &findings)) };
        };
        let Working { constraints, solution, .. } = findings.working;
        let task = Task {
            vocabulary: Vocabulary::default(),
            constraints: &constraints,
            names: vec![source.text().into()],
            solutions: vec![solution],
            has_least: true,
            widens: false,
        };
        self.verdict(Judge::new(&task).map_err(cannot_judge)?.judge(&answer)?, false)
    }

    fn verdict(&self, verdict: Verdict, is_must: bool) -> Result<Reply, Refusal> {
        let order: &str = if is_must {
            " In this analysis the order is reversed, so the least solution has the largest sets."
        } else {
            ""
        };
        let (word, message, constraint, remark): (&str, String, Option<&String>, Option<&str>) = match &verdict {
            Verdict::Least => ("least", "Right: this is the least solution.".into(), None, None),
            Verdict::BestKnown => {
                let remark: &str =
                    "The iteration without widening does not end, so a still lower solution cannot be ruled out.";
                (
                    "least",
                    "Right: this is a solution, and none that widening and narrowing find is better.".into(),
                    None,
                    Some(remark),
                )
            }
            Verdict::NotLeast => {
                ("not-least", format!("This is a solution, but not the least one.{order}"), None, None)
            }
            Verdict::AsWidened => {
                let remark: &str =
                    "It is just what this widening and narrowing give, so it is right if the exercise asks for that.";
                ("not-least", "This is a solution, but not the least one.".into(), None, Some(remark))
            }
            Verdict::NoSolution(constraint, remark) => {
                let ending: &str = if constraint.is_some() { " The first constraint that it violates is:" } else { "" };
                ("not-a-solution", format!("This is no solution.{ending}"), constraint.as_ref(), remark.as_deref())
            }
        };
        let blocks = || {
            let constraint = constraint.map(|text| Block::Formulas(vec![text.clone()]));
            [Block::Paragraph(message.clone())]
                .into_iter()
                .chain(constraint)
                .chain(remark.map(|text| Block::Paragraph(text.into())))
                .collect()
        };
        let json = || json!({"analysis": self.analysis, "verdict": word, "constraint": constraint, "remark": remark});
        Ok(Reply { is_success: word == "least", ..Reply::in_format(self.format, blocks, json)? })
    }

    fn comparison(&self, chosen: &Chosen, study: &Study, findings: &Findings) -> Result<Reply, Refusal> {
        if let Some(failure) = &findings.working.failure {
            return Err(Refusal::Usage(failure.message().into()));
        }
        let comparison: Comparison = compare::compare(chosen, study, &self.options, findings)?;
        let json = || {
            let mut report: Value = output::json(Some(study), self.analysis, &self.options, findings);
            output::comparison::add_json(&mut report, study, &comparison);
            report
        };
        let is_success: bool = comparison.rows.iter().all(|row| row.verdict != compare::Verdict::Unsound);
        Ok(Reply {
            is_success,
            ..Reply::in_format(self.format, || output::comparison::blocks(study, findings, &comparison), json)?
        })
    }
}
