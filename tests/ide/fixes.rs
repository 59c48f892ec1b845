//! Quick fixes, as an editor gets them.

use super::client::{Client, URI, edited, everywhere};
use crate::support::files;
use serde_json::json;

/// Each fix that is offered, with the text that it leads to.
fn offers(client: &mut Client, text: &str) -> Vec<(String, String)> {
    client.show(text);
    let actions = client.ask("codeAction", json!({"range": everywhere()}))["result"].clone();
    let offer = |action: &serde_json::Value| {
        (action["title"].as_str().unwrap().into(), edited(text, action["edit"]["changes"][URI].as_array().unwrap()))
    };
    actions.as_array().unwrap().iter().map(offer).collect()
}

const MISTAKES: &[&str] = &[
    "main() {\n  var x = 0, y, z = x + 1;\n  var w;\n  w = y;\n  return w + z;\n}\n",
    "main(n) {\n  var s;\n  s = 0;\n  while (n > 0) {\n    var half = n / 2;\n    var rest;\n    rest = half;\n    n = rest;\n  }\n  return s;\n}\n",
    "main(x) { x -= x - 1; x *= 2; return x; }",
    "main(x) {\n  var y;\n  y = x * 2;\n}\n",
    "main(x) {\n  x * 2;\n}\n",
    "sum(l) { var s; s = 0; while (l != null) { s = s + l.value; l = l.next; } return s; }",
    "main() { var l; l = alloc {next: null}; return l.next.next == null; }",
    "fib(n) {\n  if (n == 0) return 0;\n  if (n == 1) return 1;\n  return fib(n - 1) + fib(n - 2);\n}\n",
    "main(n) { return twice(n, 1) + len([n]); }",
    "main(count) { return cuont * cuont; }",
    "main(n) { var a, b; main(n); return n; }",
    "f() { return _f(); } _f() { return f(); } main() { var a, _a; return 0; }",
    "int add(int a, int b) { return a + b; }",
    "main(n) {\n  if n > 0 {\n    output n;\n  }\n  return 0;\n}\n",
    "main(n) {\n  while (n > 0) {\n    n--;\n  return 0;\n}\n",
    "main() {\n  var p;\n  p = alloc 0\n  *p = 1;\n  return *p;\n}\n",
];

#[test]
fn the_fixes_of_common_mistakes() {
    let mut client = Client::start(json!({}));
    let texts =
        files("tests/mistakes", "tip").into_iter().map(|file| file.1).chain(MISTAKES.iter().map(|&text| text.into()));
    let show = |text: String| {
        let shown: String = offers(&mut client, &text)
            .iter()
            .map(|(title, new)| format!("---- {title}\n{}\n", new.trim_end()))
            .collect();
        if shown.is_empty() { shown } else { format!("====\n{}\n{shown}", text.trim_end()) }
    };
    insta::assert_snapshot!(texts.map(show).collect::<String>());
}

#[test]
fn the_first_fixes_lead_to_a_program_without_diagnostics() {
    for text in [
        "main() { total = 1; return total; }",
        "main() { var a; a = 1; total = a; return total; }",
        "main(x) {\n  x = 1\n  x = x + 1\n  return x;\n}",
        "main(x) { if (x = 1) print(x); return x ≤ 2; }",
        "main(x) { whle (x) x--; return 0; }",
        "# note\nfunction main() { return input(); }",
        "\u{1b}[1mmain\u{1b}[0m() { var p; p = alloc {a: [1]}; return #p->a + p->a[0]; }",
        "main(x) { var p, unused; p = &x; while (p) p = null; return !p; }",
        "main(x) { return {left: 1}.lfet \u{2212} 1 \u{2212} x; }",
        "id(x) { return x; } twice(x) { return id(id(x)); } main() { return twice(1) + *twice(alloc 2); }",
    ] {
        let (mut client, mut text) = (Client::start(json!({})), text.to_string());
        for round in 0.. {
            let offered = offers(&mut client, &text);
            let Some(first) = client.diagnostics().get(0).cloned() else { break };
            assert!(round < 6 && !offered.is_empty(), "{text}: {first}");
            text = offered[0].1.clone();
        }
    }
}

#[test]
fn a_client_without_code_action_literals_gets_a_command() {
    let mut client = Client::able_to(json!({"workspace": {"applyEdit": true}}), json!({}));
    client.show("main() { return 0 }");
    let command = client.ask("codeAction", json!({"range": everywhere()}))["result"][0].clone();
    client.request("workspace/executeCommand", command);
    let edit = client.asked("workspace/applyEdit")["params"]["edit"].clone();
    assert_eq!(edited("main() { return 0 }", edit["changes"][URI].as_array().unwrap()), "main() { return 0; }");
}
