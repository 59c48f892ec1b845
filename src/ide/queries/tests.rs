//! Errors and their fixes, on programs that are spoilt one token at a time.

use super::Document;
use crate::front::interpret::{Recorder, interpret};
use crate::front::source::{Diagnostic, Fix, Source, Span};
use crate::front::syntax::token::span_of;
use crate::front::{self, syntax, typed};
use crate::ide::warnings::without_analysis;
use crate::testing::generate::{generate, test_programs};
use include_dir::{Dir, include_dir};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use tipc_runtime::{Settings, Streams};

static EXAMPLES: Dir = include_dir!("$CARGO_MANIFEST_DIR/examples");

fn examples() -> impl Iterator<Item = Source> {
    let programs = EXAMPLES.files().filter(|file| file.path().extension().is_some_and(|extension| extension == "tip"));
    programs.map(|file| Source::new("p.tip", file.contents())).filter(|source| typed::check(source).is_ok())
}

fn tokens(source: &Source) -> Vec<Span> {
    syntax::scan(source).0.into_iter().map(|token| span_of(token.1)).collect()
}

fn applied(source: &Source, fix: &Fix) -> Source {
    Source::new("p.tip", fix.applied_to(source).unwrap())
}

fn errors(source: &Source) -> Vec<Diagnostic> {
    typed::check(source).err().into_iter().flatten().filter(Diagnostic::is_error).collect()
}

fn rendered(source: &Source) -> String {
    errors(source).iter().map(|error| error.render(source) + "\n").collect()
}

#[test]
fn a_deleted_token_gives_one_syntax_error_near_its_place() {
    let (mut rejected, mut alone, mut syntactic, mut near) = (0, 0, 0, 0);
    for source in examples() {
        for token in tokens(&source) {
            let mutant = applied(&source, &Fix::replacing(token, " "));
            let found = errors(&mutant);
            let Some(first) = found.first() else { continue };
            (rejected, alone) = (rejected + 1, alone + usize::from(found.len() == 1));
            if first.code() == "syntax" {
                assert_eq!(found.len(), 1, "without `{}`:\n{}", source.slice(token), rendered(&mutant));
                let mut places = first.labels.iter().map(|label| label.0).chain([first.span]);
                let is_near = places.any(|place| mutant.line(place.start).abs_diff(source.line(token.start)) <= 1);
                (syntactic, near) = (syntactic + 1, near + usize::from(is_near));
            }
        }
    }
    println!("{alone} of {rejected} have one error; {near} of {syntactic} syntax errors are within a line");
    assert!(rejected > 800 && alone * 100 >= rejected * 98 && near * 100 >= syntactic * 99);
}

#[test]
fn each_keystroke_of_a_statement_gives_at_most_one_error() {
    for statement in [
        "if (n > 0 and a[n - 1] != f(n, 2)) { i = i + 1; } else { output (n + 1) * 2; }",
        "for (i : 0 .. #a by 2) while (!(i < n)) a[i] = {x: [1, 2], y: *(alloc 3)}.y;",
    ] {
        for typed in (0..statement.len()).map(|length| &statement[..length]) {
            let text = format!(
                "f(x, y) {{ return x; }}\nmain(n) {{\n  var i, a;\n  a = [n of 0];\n  {typed}\n  i = 1;\n  return n;\n}}\n"
            );
            let source = Source::new("p.tip", text);
            assert!(errors(&source).len() <= 1, "{}", rendered(&source));
        }
    }
}

/// One slip, at a token that is chosen at random.
fn spoilt(source: &Source, random: &mut fastrand::Rng) -> Source {
    const SLIPS: [(&str, &str); 15] = [
        (";", ""),
        (")", ""),
        ("}", ""),
        ("{", ""),
        ("=", "+="),
        ("=", "*="),
        ("==", "="),
        ("*", ""),
        ("output", "print"),
        ("return", ""),
        ("input", "ask()"),
        ("var", "int"),
        ("var", "var spare,"),
        (";", "; var late = 2;"),
        ("main", "spare(n) { return n ? spare(0) : 1; } _spare() { return 0; } main"),
    ];
    let (all, (old, new)) = (tokens(source), random.choice(SLIPS).unwrap());
    let places: Vec<Span> = all.iter().copied().filter(|&token| source.slice(token) == old).collect();
    let (place, new) = match random.choice(places).filter(|_| random.u8(..4) > 0) {
        Some(place) => (place, new),
        None => (*random.choice(&all).unwrap(), random.choice(["", "y", "/* ) ; */ zz", "≤"]).unwrap()),
    };
    applied(source, &Fix::replacing(place, format!(" {new} ")))
}

/// The output and how the run has ended, without the position.
fn behaviour(source: &Source, input: &[i64]) -> (Vec<u8>, Option<bool>) {
    let (mut console, mut steps) = (Recorder::default(), 0);
    let mut watch = |_: front::interpret::Event| {
        steps += 1;
        if steps > 20_000 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let settings = Settings::default().with_sizes(Some(64 << 20), Some(64 << 20));
    let ending = interpret(
        &typed::check(source).ok().unwrap(),
        &mut Streams::new(&mut console, input, false),
        settings,
        &mut watch,
    );
    (console.output, ending.map(|ending| ending.is_ok()))
}

#[test]
fn every_fix_removes_its_diagnostic_adds_no_error_and_keeps_a_valid_programs_behaviour() {
    let (examples, mut titles) = (examples().collect::<Vec<_>>(), BTreeSet::new());
    for seed in 0..test_programs(1200) {
        let (mut random, mut input) = (fastrand::Rng::with_seed(seed), vec![3, 1, 4, 1, 5]);
        let mut original = random.choice(&examples).unwrap().clone();
        if seed % 20 == 0 {
            let generated = generate(seed);
            (original, input) = (Source::new("p.tip", generated.text), generated.input);
        }
        let mutant = spoilt(&original, &mut random);
        let all = |source: &Source| typed::check(source).map_or_else(|errors| errors, |typed| without_analysis(&typed));
        for (diagnostic, fix) in Document::new(mutant.clone()).fixes(1..=mutant.line_count()) {
            let mended = applied(&mutant, &fix);
            let story = format!("seed {seed}: {}\n{}\n{}", fix.title, diagnostic.render(&mutant), rendered(&mended));
            let repeats =
                |source: &Source| all(source).iter().filter(|each| each.message() == diagnostic.message()).count();
            assert!(repeats(&mended) < repeats(&mutant), "{story}");
            assert!(errors(&mended).len() + usize::from(diagnostic.is_error()) <= errors(&mutant).len(), "{story}");
            if typed::check(&mutant).is_ok_and(|typed| typed.ast.main().is_some()) {
                assert_eq!(behaviour(&mended, &input), behaviour(&mutant, &input), "{story}");
            }
            titles.insert(fix.title.split(' ').next().unwrap().to_string());
        }
    }
    let kinds = ["Change", "Declare", "Define", "Follow", "Insert", "Remove", "Rename", "Write"];
    assert!(kinds.iter().all(|&kind| titles.contains(kind)), "{titles:?}");
}
