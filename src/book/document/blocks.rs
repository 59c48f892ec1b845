//! A document as JSON, from which the playground builds its page.

use super::{Block, NumberedStep, Table};
use serde_json::{Value, json};

pub fn render(blocks: &[Block]) -> String {
    let line =
        |NumberedStep { number, text, details }: &NumberedStep| format!("{number}. {text}  {}", details.join("  "));
    let block = |block: &Block| match block {
        Block::Heading(text) => json!({"kind": "heading", "text": text}),
        Block::Paragraph(text) => json!({"kind": "paragraph", "text": text, "formulas": []}),
        Block::Claim(text, formulas) => json!({"kind": "paragraph", "text": text, "formulas": formulas}),
        Block::Formulas(formulas) => json!({"kind": "formulas", "formulas": formulas}),
        Block::Steps(steps) => json!({"kind": "formulas", "formulas": steps.iter().map(line).collect::<Value>()}),
        Block::Table(Table { header, rows }) => json!({"kind": "table", "header": header, "rows": rows}),
        Block::Verbatim(lines) => json!({"kind": "formulas", "formulas": lines.lines().collect::<Value>()}),
    };
    blocks.iter().map(block).collect::<Value>().to_string()
}
