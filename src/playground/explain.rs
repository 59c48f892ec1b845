//! `tipc explain`, with the code that `tipc build` makes for any x86-64 processor.

use super::{Outcome, Request, Transcript};
use crate::back::{Destination, PassList, Plan};
use crate::explain;
use crate::front::Checked;
use tipc_passes::pipeline::Level;

pub fn explain(request: &Request, transcript: &mut Transcript) -> Outcome {
    let level: Level = match request.option("O") {
        Some("0") => Level::O0,
        Some("1") => Level::O1,
        _ => Level::O2,
    };
    let mut list =
        |name: &str| request.option(name).map(PassList::parse).transpose().map_err(|why| transcript.refuse(why));
    let (passes, disabled): (Option<PassList>, Option<PassList>) = (list("passes")?, list("disable")?);
    let plan: Plan = Plan::at(level).choosing(passes.as_ref(), disabled.as_slice());
    let checked: Checked = transcript.load(&request.program())?;
    let page = explain::page(&checked, plan.towards(Destination::Object { native: false }), None);
    transcript.output = page.map_err(|error| transcript.refuse(error))?;
    Ok(())
}
