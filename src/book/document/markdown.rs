//! A document as Markdown. Formulas are code, so that no character in them means anything.

use super::{Block, NumberedStep, Table};

pub fn render(blocks: &[Block]) -> String {
    let fenced = |lines: &str| format!("````text\n{lines}\n````\n");
    let block = |block: &Block| match block {
        Block::Heading(heading) => format!("## {}\n", escape(heading)),
        Block::Paragraph(paragraph) => format!("{}\n", escape(paragraph)),
        Block::Claim(claim, formulas) => {
            format!("{}\n", escape(claim))
                + &formulas.iter().map(|text| format!("- {}\n", code(text))).collect::<String>()
        }
        Block::Formulas(formulas) => fenced(&formulas.join("\n")),
        Block::Steps(steps) => steps.iter().map(step).collect(),
        Block::Table(own) => table(own),
        Block::Verbatim(lines) => fenced(lines.trim_end()),
    };
    blocks.iter().map(block).collect::<Vec<String>>().join("\n")
}

fn escape(text: &str) -> String {
    text.chars()
        .flat_map(|character| "\\`*_[]<>&#".contains(character).then_some('\\').into_iter().chain([character]))
        .collect()
}

/// Only a comment can hold a backtick.
fn code(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("`{}`", text.replace('`', "'")) }
}

fn step(NumberedStep { number, text, details }: &NumberedStep) -> String {
    let marker = format!("{number}. ");
    let details = details.iter().map(|detail| format!("{}- {}\n", " ".repeat(marker.len()), code(detail)));
    format!("{marker}{}\n", code(text)) + &details.collect::<String>()
}

fn table(Table { header, rows }: &Table) -> String {
    let row = |cells: &[String], write: fn(&str) -> String| {
        format!(
            "| {} |\n",
            cells.iter().map(|cell| write(cell).replace('|', "\\|")).collect::<Vec<String>>().join(" | ")
        )
    };
    row(header, escape)
        + &"|---".repeat(header.len())
        + "|\n"
        + &rows.iter().map(|cells| row(cells, code)).collect::<String>()
}
