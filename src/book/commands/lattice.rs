//! `lattice`: a lattice with its laws, or the laws of an analysis's transfer functions.

use super::{Desk, Format, Reply};
use crate::book::Refusal;
use crate::book::analyses::{Chosen, Options, Run};
use crate::book::document::Block;
use crate::book::lattices::laws::{Examination, Verdict};
use crate::book::lattices::{self, Order, Shared, show};
use crate::book::script::{ScriptLattice, is_path_of_script};
use crate::front::Study;
use crate::front::source::Source;
use std::path::Path;
use std::rc::Rc;
use tipc_passes::lattice::Model;

/// The programs on which transfer functions are tried, unless the user gives one.
const ARITHMETIC: &str = "main(a, b) {
  var x, y, z;
  if (a > b) { x = 1; y = 2; } else { x = 2; y = 1; z = a + b; }
  z = x + y;
  while (z > a) { y = a + b; x = x - y; z = z * 2; a = input; }
  output x;
  return a + b;
}";
const POINTERS: &str = "f() { return 1; } g() { return 2; }
main(a) {
  var x, y, p, q;
  if (a) { p = &x; x = f; } else { p = &y; x = g; y = f; }
  *p = g;
  q = *p;
  return q();
}";
const FILE: &str = "if (input) { open(); flag = 1; } else flag = 0; if (flag) close();";

pub struct Lattice<'a> {
    /// The name of a lattice or of an analysis, the path of a script, or a lattice that is built from others.
    pub name: &'a str,
    pub program: Option<&'a Path>,
    pub model: Model,
    pub format: Format,
}

fn are_kept(verdicts: &[Verdict]) -> bool {
    verdicts.iter().all(|verdict| !verdict.law.is_needed() || verdict.counterexamples.is_empty())
}

impl Lattice<'_> {
    pub fn execute(self, desk: &Desk) -> Result<Reply, Refusal> {
        desk.with_scripts(true, || {
            let script = is_path_of_script(self.name).then(|| desk.script(self.name)).transpose()?;
            let is_analysis: bool = Chosen::builtin(self.name).is_ok() && !lattices::BUILTIN.contains(&self.name);
            match script {
                Some(script) if script.has_states() || self.program.is_some() => {
                    self.of_transfers(desk, &Chosen::of_script(script, self.model)?)
                }
                Some(script) => {
                    if script.has("apply") && !script.has("lattice") {
                        script.require(&["constant"], "it tells which integers each element stands for")?;
                    }
                    self.of_values(&(Rc::new(ScriptLattice::new(script, self.model)?) as Shared))
                }
                None if is_analysis || self.program.is_some() => {
                    self.of_transfers(desk, &desk.analysis(self.name, self.model)?)
                }
                None => self.of_values(&desk.lattice(self.name, self.model)?),
            }
        })
    }

    fn of_values(&self, order: &Rc<dyn Order>) -> Result<Reply, Refusal> {
        let examination = Examination::new(&**order, self.model);
        let reply: Reply = match self.format {
            Format::Dot => Reply::of(show::dot(self.name, &examination)),
            format => Reply::in_format(format, || show::blocks(&examination), || show::json(self.name, &examination))?,
        };
        Ok(Reply { is_success: are_kept(&examination.verdicts), ..reply })
    }

    fn of_transfers(&self, desk: &Desk, chosen: &Chosen) -> Result<Reply, Refusal> {
        if !chosen.like.is_dataflow() {
            return Err(format!("`{}` has no lattice of values and no transfer functions", self.name).into());
        }
        let own: &str = match chosen.like.run {
            Run::Protocol => FILE,
            _ if chosen.like.is_about_pointers() => POINTERS,
            _ => ARITHMETIC,
        };
        let source: Source = self.program.map_or_else(|| Ok(Source::new("", own)), desk.read)?;
        let mut options = Options { model: self.model, tests_laws: true, ..Options::default() };
        if chosen.like.run == Run::Distributive {
            options.set("context", "local")?;
        }
        let checked = desk.program(&source, chosen.like.is_about_pointers())?;
        let verdicts: Vec<Verdict> = Study::with(&checked, |study| chosen.run(study, &options))?.working.laws;

        let blocks = || {
            let introduction: &str = "The lattice of this analysis depends on the program. Its laws have been tried on";
            let program: Vec<Block> = match self.program {
                Some(_) => vec![Block::Paragraph(format!("{introduction} {}.", source.name()))],
                None => vec![
                    Block::Paragraph(format!("{introduction} this one; you may name another after the analysis.")),
                    Block::Verbatim(own.into()),
                ],
            };
            program.into_iter().chain(show::verdict_blocks(&verdicts)).collect()
        };
        Ok(Reply {
            is_success: are_kept(&verdicts),
            ..Reply::in_format(self.format, blocks, || show::verdict_json(self.name, &verdicts))?
        })
    }
}
