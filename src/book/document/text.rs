//! A document as plain text that fits a width.

use super::{Block, NumberedStep, Table, split, widest_cells};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Where a line is best broken, within as few brackets as can be: after the first kind, and before the second.
const SEPARATORS: [&str; 2] = [", ", "; "];
const OPERATORS: [&str; 8] = [" ∧ ", " ⇒ ", " ∪ ", " ∩ ", " ⊔ ", " → ", " where ", " = "];
const GAP: usize = 2;

pub fn columns(text: &str) -> usize {
    text.width()
}

/// Breaks a text into lines of at most `width` columns. All but the first are indented by `hang`.
pub fn wrap(text: &str, width: usize, hang: usize) -> Vec<String> {
    break_lines(text, width, hang, true)
}

fn break_lines(mut text: &str, width: usize, hang: usize, is_formula: bool) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    loop {
        let indent: usize = if lines.is_empty() { 0 } else { hang };
        let mut used: usize = indent;
        let overflows = |&(offset, character): &(usize, char)| {
            used += character.width().unwrap_or(0);
            used > width && offset > 0
        };
        let Some((limit, _)) = text.char_indices().find(overflows) else {
            lines.push(" ".repeat(indent) + text);
            return lines;
        };
        let spaces = || {
            text.match_indices(' ')
                .map(|found| found.0)
                .take_while(|&at| at <= limit)
                .filter(|&at| !text[..at].trim().is_empty())
        };
        let is_good = |&at: &usize| {
            SEPARATORS.iter().any(|mark| text[..=at].ends_with(mark))
                || OPERATORS.iter().any(|mark| text[at..].starts_with(mark))
        };
        let depth = |at: usize| {
            text[..at].matches(['(', '[', '{']).count() as isize - text[..at].matches([')', ']', '}']).count() as isize
        };
        let late = spaces().filter(|&at| is_formula && 3 * at > limit);
        let end: usize = late.max_by_key(|&at| (is_good(&at), -depth(at))).or(spaces().last()).unwrap_or(limit);
        lines.push(" ".repeat(indent) + text[..end].trim_end());
        text = text[end..].trim_start();
    }
}

pub fn render(blocks: &[Block], width: usize) -> String {
    let mut text = String::new();
    let (mut is_below_heading, mut is_below_claim) = (true, false);
    for block in blocks {
        let lines: Vec<String> = match block {
            Block::Heading(heading) => wrap(&format!("{heading}:"), width, 0),
            Block::Paragraph(paragraph) => break_lines(paragraph, width, 0, false),
            Block::Claim(claim, formulas) => {
                let items = formulas.iter().flat_map(|formula| break_lines(&format!("  - {formula}"), width, 4, false));
                break_lines(claim, width, 0, false).into_iter().chain(items).collect()
            }
            Block::Formulas(formulas) => formulas.iter().flat_map(|formula| wrap(formula, width, 4)).collect(),
            Block::Steps(steps) => steps.iter().flat_map(|step| step_lines(step, width)).collect(),
            Block::Table(table) => table_lines(table, width),
            Block::Verbatim(lines) => lines.lines().map(String::from).collect(),
        };
        let is_claim: bool = matches!(block, Block::Claim(..));
        text += if is_below_heading || (is_claim && is_below_claim) { "" } else { "\n" };
        text.extend(lines.iter().map(|line| format!("{}\n", line.trim_end())));
        (is_below_heading, is_below_claim) = (matches!(block, Block::Heading(_)), is_claim);
    }
    text
}

fn step_lines(NumberedStep { number, text, details }: &NumberedStep, width: usize) -> Vec<String> {
    let details = details.iter().flat_map(|detail| wrap(&format!("        {detail}"), width, 12));
    wrap(&format!("{number:>4}  {text}"), width, 10).into_iter().chain(details).collect()
}

fn table_lines(table: &Table, width: usize) -> Vec<String> {
    let mut widths: Vec<usize> = widest_cells(table);
    widths[0] = widths[0].min(width / 3);
    let room: usize = width - widths[0] - GAP;
    widths.iter_mut().for_each(|own| *own = (*own).min(room) + GAP);

    let row_lines = |row: &[String], part: &[usize]| {
        let cells: Vec<Vec<String>> = part.iter().map(|&column| wrap(&row[column], widths[column] - GAP, 1)).collect();
        let line = |number: usize| {
            let padded = cells.iter().zip(part).map(|(cell, &column)| {
                let text: &str = cell.get(number).map_or("", String::as_str);
                text.to_string() + &" ".repeat(widths[column].saturating_sub(columns(text)))
            });
            padded.collect::<String>()
        };
        (0..cells.iter().map(Vec::len).max().unwrap_or(0)).map(line).collect::<Vec<String>>()
    };
    let part_lines = |part: Vec<usize>| {
        [&table.header].into_iter().chain(&table.rows).flat_map(|row| row_lines(row, &part)).collect()
    };
    split(table, &widths, width + GAP).into_iter().map(part_lines).collect::<Vec<Vec<String>>>().join(&String::new())
}
