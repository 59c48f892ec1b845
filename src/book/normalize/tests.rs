//! A normalised program behaves the same, and has the forms that were asked for.

use super::{Forms, normalize};
use crate::front::interpret::observe;
use crate::front::source::Source;
use crate::front::syntax::ast::{ExprId, ExprKind, Infix, Prefix, StmtKind};
use crate::front::typed::{self, Typed};
use crate::testing::generate::generate;
use std::collections::HashSet;

fn checked(text: &str) -> Typed {
    typed::check(&Source::new("p.tip", text)).unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
}

fn assert_normal(Typed { ast, .. }: &Typed, forms: Forms) {
    let is_name = |id: ExprId| matches!(ast[id].kind, ExprKind::Name(_));
    let mut declared = HashSet::new();
    for function in ast.functions.values() {
        assert!(!forms.returns || is_name(function.result));
        assert!(
            !forms.names
                || function.locals.iter().chain([&function.name]).all(|ident| declared.insert(ident.name.clone()))
        );
        // The right sides of assignments to variables, and the pointers within places.
        let mut allowed = HashSet::new();
        for statement in function.statements() {
            allowed.extend(statement.place().map(|place| ast.without_fields(place)));
            if let StmtKind::Assign { place, value } = statement.kind {
                allowed.extend(is_name(place).then_some(value));
                assert!(
                    !forms.pointers || !matches!(ast[place].kind, ExprKind::Prefix(Prefix::Deref, _)) || is_name(value)
                );
            }
        }
        for expr in ast.walk(function.roots()) {
            let is_normal = match ast[expr].kind {
                ExprKind::Call { .. } if forms.calls => ast[expr].children().into_iter().all(is_name),
                ExprKind::Prefix(Prefix::Deref, pointer) if forms.pointers => is_name(pointer),
                ExprKind::Prefix(Prefix::Alloc, value) if forms.pointers => {
                    matches!(ast[value].kind, ExprKind::Int(_) | ExprKind::Null)
                }
                ExprKind::Prefix(Prefix::Address, place) if forms.pointers => {
                    allowed.insert(ast.without_fields(place));
                    true
                }
                ExprKind::Infix(Infix::Add | Infix::Sub | Infix::Mul | Infix::Div | Infix::Lt, ..)
                    if forms.arithmetic =>
                {
                    ast[expr]
                        .children()
                        .into_iter()
                        .all(|operand| !matches!(ast[operand].kind, ExprKind::Infix(..) | ExprKind::Input))
                }
                _ => continue,
            };
            assert!(is_normal && allowed.contains(&expr), "{}", ast.show(expr));
        }
    }
}

fn assert_kept(text: &str, input: &[i64], forms: Forms) {
    let original = checked(text);
    let normalised = normalize(&original, forms);
    let again = checked(&normalised);
    assert_normal(&again, forms);
    assert_eq!(observe(&original, input, &mut |_| {}), observe(&again, input, &mut |_| {}), "{text}\n{normalised}");
}

fn forms(bits: u64) -> Forms {
    let [calls, pointers, returns, names] = [1, 2, 4, 8].map(|bit| bits & bit == 0);
    Forms { calls, pointers, returns, names, arithmetic: bits & 16 != 0 }
}

/// `TIPC_TEST_PROGRAMS` asks for more programs.
#[test]
fn generated_programs_behave_the_same() {
    for seed in 0..crate::testing::generate::test_programs(300) {
        let generated = generate(seed);
        assert_kept(&generated.text, &generated.input, forms(if seed % 2 == 0 { seed % 4 * 8 } else { seed / 2 }));
    }
}

#[test]
fn the_first_failure_stays_the_first() {
    const PRELUDE: &str = "say(n) { output n; return n; } set(p) { *p = *p + 1; return 1; }";
    let bodies = [
        "*p = say(1);",
        "*p = 1 / z;",
        "(*r).f = say(1);",
        "a[5] = say(1);",
        "a[5] = *p;",
        "a[say(0)] = say(2); output a[0];",
        "x = 1 / z + say(1);",
        "x = input + say(input) * input;",
        "x = 1; output x + set(&x) + x;",
        "x = 0; a[x] = set(&x); output a[0];",
        "p = &x; output *p + set(p) + *p;",
        "output z and say(1); output !z or say(2); output 7 and say(3);",
        "x = #[3 of say(1)] + #[-1 of say(2)];",
        "for (*p : say(1) .. 3) output 1;",
        "for (a[say(0)] : [4, 5]) output a[0];",
        "while (say(x) < 2) x++;",
        "q = alloc null; q = alloc q; output *q == q;",
        "p = &x; (*p)++; (*p)--; (*p)++; output x;",
        "g = say; output (z ? g : g)(say(1)) + h(say(2));",
    ];
    let ladder =
        (0..12).map(|arm| format!("if (say({arm}) == 10) output 100; else ")).collect::<String>() + "output 200;";
    for body in bodies.iter().copied().chain([&*ladder]) {
        let text = format!("{PRELUDE} main() {{ var a, g, h, p, q, r, x, z; a = [0, 0]; {body} return 0; }}");
        (0..4).chain(16..20).for_each(|bits| assert_kept(&text, &[1, 2, 3], forms(bits)));
    }
}
