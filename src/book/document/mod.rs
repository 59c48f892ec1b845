//! A document of formulas and tables, for a terminal, as Markdown, as LaTeX or for the playground.

mod blocks;
mod latex;
mod markdown;
mod text;

pub use text::{columns, wrap};

#[derive(Clone)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Markup {
    /// For a terminal of this width.
    Text(usize),
    Markdown,
    Latex,
    Blocks,
}

pub enum Block {
    Heading(String),
    Paragraph(String),
    /// A sentence, and a list of formulas that bear it out.
    Claim(String, Vec<String>),
    /// One to a line.
    Formulas(Vec<String>),
    Steps(Vec<NumberedStep>),
    /// The first column names the rows, and is repeated where the table has to be split.
    Table(Table),
    /// Lines that have been laid out already.
    Verbatim(String),
}

pub struct NumberedStep {
    pub number: usize,
    pub text: String,
    pub details: Vec<String>,
}

pub fn render(blocks: &[Block], markup: Markup) -> String {
    match markup {
        Markup::Text(width) => text::render(blocks, width),
        Markup::Markdown => markdown::render(blocks),
        Markup::Blocks => blocks::render(blocks),
        Markup::Latex => latex::render(blocks),
    }
}

/// Splits a table into parts of at most `width` columns, given the width of each of its own.
fn split(table: &Table, widths: &[usize], width: usize) -> Vec<Vec<usize>> {
    let mut parts: Vec<Vec<usize>> = Vec::new();
    for column in 1..table.header.len() {
        match parts
            .last_mut()
            .filter(|part| part.iter().map(|&own| widths[own]).sum::<usize>() + widths[column] <= width)
        {
            Some(part) => part.push(column),
            None => parts.push(vec![0, column]),
        }
    }
    parts
}

/// The width of the widest cell in each column.
fn widest_cells(table: &Table) -> Vec<usize> {
    let widest =
        |column: usize| table.rows.iter().chain([&table.header]).map(|row| columns(&row[column])).max().unwrap_or(0);
    (0..table.header.len()).map(widest).collect()
}
