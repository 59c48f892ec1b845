//! A second source of programs: existing ones, changed a little at random.
//!
//! People write in ways that the generator does not, and a small change takes such a program to the
//! edge of what a pass assumed. Changes are made to the text, and the ill-typed ones are not kept.

use super::reduce::with_semicolon;
use crate::front::source::{Source, Span};
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Stmt};
use crate::front::{self, Checked};
use crate::testing::generate::{Generated, near_a_multiple};
use fastrand::Rng;
use include_dir::{Dir, include_dir};

static OWN_PROGRAMS: [Dir; 4] = [
    include_dir!("$CARGO_MANIFEST_DIR/examples"),
    include_dir!("$CARGO_MANIFEST_DIR/tests/programs"),
    include_dir!("$CARGO_MANIFEST_DIR/tests/passes"),
    include_dir!("$CARGO_MANIFEST_DIR/benches/programs"),
];

/// The programs that are tried for one seed, and the changes that are tried on each.
const ATTEMPTS: usize = 20;
const CHANGES: usize = 8;
const OPERATORS: [&str; 13] = ["+", "-", "*", "/", "%", "<", "<=", ">", ">=", "==", "!=", "&&", "||"];
const EDGES: [i64; 10] = [0, 1, -1, 2, 127, 128, 1 << 31, 1 << 32, i64::MAX, i64::MIN];

pub struct Corpus(pub Vec<Source>);

impl Corpus {
    /// The project's examples, tests and benchmarks.
    pub fn own() -> Self {
        let files = OWN_PROGRAMS
            .iter()
            .flat_map(Dir::files)
            .filter(|file| file.path().extension().is_some_and(|own| own == "tip"));
        Self(files.map(|file| Source::new(file.path().to_string_lossy(), file.contents())).collect())
    }

    /// A mutant with a small input, on which it `ends` soon.
    pub fn mutant(&self, seed: u64, ends: impl Fn(&Checked, &[i64]) -> bool) -> Option<Generated> {
        let mut random = Rng::with_seed(seed ^ 0x5bd1_e995);
        (0..ATTEMPTS).find_map(|_| {
            let mut program: Checked = runnable(random.choice(&self.0)?)?;
            let mut wanted: usize = random.usize(1..=4);
            for _ in 0..CHANGES {
                if let Some(changed) = change(&program, &mut random).and_then(|source| runnable(&source)) {
                    (program, wanted) = (changed, wanted - 1);
                }
                if wanted == 0 {
                    break;
                }
            }
            let largest: i64 = [3, 6, 12, 40][random.usize(..4)];
            let number = |_| match random.usize(..20) {
                0 => -1,
                1 | 2 => near_a_multiple(&mut random),
                _ => random.i64(1..=largest),
            };
            let input: Vec<i64> = (0..40).map(number).collect();
            ends(&program, &input).then(|| Generated { text: program.typed.source.text().into(), input })
        })
    }
}

fn runnable(source: &Source) -> Option<Checked> {
    front::check(source).ok().filter(|program| program.typed.ast.main().is_some())
}

fn change(program: &Checked, random: &mut Rng) -> Option<Source> {
    let (ast, source): (&Ast, &Source) = (&program.typed.ast, &program.typed.source);
    let function: &Function = random.choice(ast.functions.values())?;
    let mut mutator = Mutator {
        ast,
        source,
        expressions: ast.walk(function.roots()).collect(),
        statements: function.statements().collect(),
        random,
    };
    let (span, replacement): (Span, String) =
        if mutator.random.bool() { mutator.expression() } else { mutator.statement() }?;
    let mut text: String = source.text().into();
    text.replace_range(span.range(), &replacement);
    Some(Source::new(source.name(), text))
}

/// Changes one function, with parts of that same function.
struct Mutator<'a> {
    ast: &'a Ast,
    source: &'a Source,
    expressions: Vec<ExprId>,
    statements: Vec<&'a Stmt>,
    random: &'a mut Rng,
}

impl<'a> Mutator<'a> {
    fn text(&self, id: ExprId) -> &'a str {
        self.source.slice(self.ast[id].span)
    }

    fn any_expression(&mut self) -> Option<&'a str> {
        self.random.choice(&self.expressions).map(|&id| self.text(id))
    }

    fn expression(&mut self) -> Option<(Span, String)> {
        let id: ExprId = *self.random.choice(&self.expressions)?;
        let (own, other, operator) = (self.text(id), self.any_expression()?, self.random.choice(OPERATORS)?);
        let text: String = match (&self.ast[id].kind, self.random.usize(..6)) {
            (&ExprKind::Int(value), 0..3) => value.wrapping_add(self.random.choice([-1, 1, 2])?).to_string(),
            (ExprKind::Int(_), 3) => self.random.choice(EDGES)?.to_string(),
            (&ExprKind::Infix(_, left, right), 0..3) => {
                format!("({}) {operator} ({})", self.text(left), self.text(right))
            }
            (_, 0) => format!("({own}) {} 1", self.random.choice(["+", "-"])?),
            (_, 1) => format!("*alloc {own}"),
            (_, 2) => format!("({other}) ? ({own}) : ({})", self.any_expression()?),
            (_, 3) => format!("[2 of {own}][1]"),
            (_, 4) => format!("({own}) {operator} ({other})"),
            _ => other.into(),
        };
        Some((self.ast[id].span, format!("({text})")))
    }

    fn statement(&mut self) -> Option<(Span, String)> {
        let [span, other] =
            [(); 2].map(|()| self.random.choice(&self.statements).map(|each| with_semicolon(self.source, each)));
        let (own, other, value) = (self.source.slice(span?), self.source.slice(other?), self.any_expression()?);
        let text: String = match self.random.usize(..9) {
            0 => String::new(),
            1 => format!("{own}\n{own}"),
            2 => format!("{other}\n{own}"),
            3 => format!("{own}\noutput {value};"),
            4 => format!("if ({value}) {own}"),
            5 => format!("{own}\n{value} = {};", self.any_expression()?),
            // No square leaves this remainder, so the other statement is dead code here.
            6 | 7 => format!(
                "{} (({value}) * ({value}) % 4 == 2) {{ {other} }}\n{own}",
                self.random.choice(["if", "while"])?
            ),
            _ => format!("{own}\nif (#[2 of alloc 0] == 2) {other}"),
        };
        Some((span?, format!("{{ {text} }}")))
    }
}
