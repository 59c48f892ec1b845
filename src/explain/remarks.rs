//! What the passes did: `--emit stats` and `--emit remarks`.

use crate::front::source::Source;
use serde_json::{Map, Value, json};
use tipc_passes::ir::Check;
use tipc_passes::pipeline::Report;

pub fn stats(report: &Report) -> Value {
    let Report { before, after, changes, .. } = report;
    let checks = [Check::Bounds, Check::Null, Check::Divisor]
        .map(|check| (check.name().into(), json!({"before": before.checks(check), "after": after.checks(check)})));
    json!({
        "instructions": {"before": before.instructions, "after": after.instructions},
        "checks": Map::from_iter(checks),
        "passes": changes.iter().map(|&(pass, count)| (pass.into(), count.into())).collect::<Map<String, Value>>(),
    })
}

pub fn remarks(report: &Report, source: &Source) -> String {
    report
        .remarks
        .iter()
        .map(|remark| {
            format!("{}:{}: {}: {}\n", source.name(), source.position(remark.span), remark.pass, remark.message)
        })
        .collect()
}
