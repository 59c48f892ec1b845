//! A document as LaTeX: a whole one, which needs only the packages that come with every distribution.

use super::{Block, NumberedStep, Table, split, widest_cells};

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amssymb,array,longtable}
\newcommand{\cvar}[1]{\ensuremath{[\![}#1\ensuremath{]\!]}}
\newcommand{\formula}[1]{\par\hangindent=2em\texttt{#1}\par}
\setlength{\parindent}{0pt}
\raggedright
\begin{document}
";
/// The characters that fit across the page, and the width of one, with room for the wider symbols.
const PAGE: usize = 78;
const POINTS: usize = 6;
const GAP: usize = 3;

#[rustfmt::skip]
const SYMBOLS: [(char, &str); 38] = [
    ('⊑', r"\sqsubseteq"), ('⊒', r"\sqsupseteq"), ('⊓', r"\sqcap"), ('⊇', r"\supseteq"), ('∇', r"\nabla"),
    ('¬', r"\neg"), ('∨', r"\vee"),
    ('⊤', r"\top"), ('⊥', r"\bot"), ('⊔', r"\sqcup"), ('∪', r"\cup"), ('⋃', r"\bigcup"), ('∩', r"\cap"),
    ('∅', r"\emptyset"), ('∈', r"\in"), ('⊆', r"\subseteq"), ('⇒', r"\Rightarrow"), ('∧', r"\wedge"),
    ('↦', r"\mapsto"), ('↓', r"\downarrow"), ('→', r"\rightarrow"), ('⇝', r"\rightsquigarrow"), ('≠', r"\neq"),
    ('∞', r"\infty"), ('α', r"\alpha"), ('β', r"\beta"), ('γ', r"\gamma"), ('δ', r"\delta"), ('ε', r"\epsilon"),
    ('λ', r"\lambda"), ('μ', r"\mu"), ('σ', r"\sigma"), ('⟨', r"\langle"), ('⟩', r"\rangle"), ('◇', r"\diamond"),
    ('•', r"\bullet"), ('\\', r"\setminus"), ('|', r"\mid"),
];

pub fn render(blocks: &[Block]) -> String {
    let formula = |text: &str| format!("\\formula{{{}}}\n", escape(text));
    let step = |NumberedStep { number, text, details }: &NumberedStep| {
        let details = details.iter().map(|detail| format!("\\formula{{\\qquad {}}}\n", escape(detail)));
        formula(&format!("{number}. {text}")) + &details.collect::<String>()
    };
    let block = |block: &Block| match block {
        Block::Heading(heading) => format!("\\subsection*{{{}}}\n", escape(heading)),
        Block::Paragraph(paragraph) => format!("\\medskip {}\n", escape(paragraph)),
        Block::Claim(claim, formulas) => {
            format!("\\medskip {}\n", escape(claim)) + &formulas.iter().map(|text| formula(text)).collect::<String>()
        }
        Block::Formulas(formulas) => formulas.iter().map(|text| formula(text)).collect(),
        Block::Steps(steps) => steps.iter().map(step).collect(),
        Block::Table(own) => table(own),
        Block::Verbatim(lines) => lines.lines().map(formula).collect(),
    };
    format!("{PREAMBLE}\n{}\n\\end{{document}}\n", blocks.iter().map(block).collect::<Vec<String>>().join("\n"))
}

fn table(table: &Table) -> String {
    let mut widths: Vec<usize> = widest_cells(table);
    widths[0] = widths[0].min(PAGE / 3) + GAP;
    let room: usize = PAGE - widths[0];
    widths.iter_mut().skip(1).for_each(|width| *width = (*width + GAP).min(room));
    let part = |columns: Vec<usize>| {
        let format = |&column: &usize| {
            format!(">{{\\ttfamily\\raggedright\\arraybackslash}}p{{{}pt}}", POINTS * (widths[column] - GAP + 1))
        };
        let row = |cells: &Vec<String>| {
            columns.iter().map(|&column| format!("{{{}}}", escape(&cells[column]))).collect::<Vec<String>>().join(" & ")
                + " \\\\\n"
        };
        format!(
            "\\begin{{longtable}}[l]{{{}}}\n{}\\hline\\endhead\n{}\\end{{longtable}}\n",
            columns.iter().map(format).collect::<Vec<String>>().join("|"),
            row(&table.header),
            table.rows.iter().map(row).collect::<String>()
        )
    };
    split(table, &widths, PAGE).into_iter().map(part).collect()
}

/// Text in which each character stands for itself, and `[[v]]` is a constraint variable.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut rest: &str = text;
    while let Some(character) = rest.chars().next() {
        let (written, length): (String, usize) = match (constraint_variable(rest), character) {
            (Some(inner), _) => (format!("\\cvar{{{}}}", escape(inner)), inner.len() + 4),
            _ if rest.starts_with("-> ") => (r"\ensuremath{\rightarrow}".into(), 2),
            _ => (escape_character(character), character.len_utf8()),
        };
        escaped += &written;
        rest = &rest[length..];
    }
    escaped
}

fn escape_character(character: char) -> String {
    match (SYMBOLS.iter().find(|symbol| symbol.0 == character), character) {
        (Some((_, command)), _) => format!("\\ensuremath{{{command}}}"),
        (_, '#' | '$' | '%' | '&') => format!("\\{character}"),
        (_, '{' | '}' | '_' | '~' | '^' | '`') => format!("\\symbol{{{}}}", u32::from(character)),
        (_, ' '..='~') => character.into(),
        // A name may hold any letter, and the fonts do not.
        _ => format!("U+{:04X}", u32::from(character)),
    }
}

/// What stands within `[[` and its `]]`, if a text starts so.
fn constraint_variable(text: &str) -> Option<&str> {
    let inner: &str = text.strip_prefix("[[")?;
    let mut depth: usize = 0;
    let closes = |&(_, character): &(usize, char)| {
        depth += usize::from(character == '[');
        character == ']' && depth.checked_sub(1).map(|less| depth = less).is_none()
    };
    let (end, _) = inner.char_indices().find(closes)?;
    inner[end..].starts_with("]]").then(|| &inner[..end])
}
