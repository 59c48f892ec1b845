//! The language server. A text has `‸` where the cursor is. The tests that need Neovim run with `cargo test -- --ignored`.

use super::client::{Client, URI};
use crate::support::{Scratch, TIPC, files};
use serde_json::{Value, json};

fn ask(method: &str, marked: &str, mut params: Value) -> Value {
    let mut client = Client::start(json!({"inlayHints": {"checks": true}}));
    params["position"] = client.show(marked);
    params["range"] = json!({"start": {"line": 0, "character": 0}, "end": {"line": 999, "character": 0}});
    let response = client.ask(method, params);
    response.get("error").map_or(response["result"].clone(), |error| error["message"].clone())
}

/// The text after edits, which do not overlap.
fn edited<'a>(marked: &str, edits: impl IntoIterator<Item = &'a Value>) -> String {
    let mut units: Vec<u16> = marked.replace('‸', "").encode_utf16().collect();
    let line_start =
        |line: u64| units.split_inclusive(|&unit| unit == 10).take(line as usize).map(<[u16]>::len).sum::<usize>();
    let offset = |position: &Value| {
        line_start(position["line"].as_u64().unwrap()) + position["character"].as_u64().unwrap() as usize
    };
    let mut edits: Vec<_> = edits
        .into_iter()
        .map(|edit| (offset(&edit["range"]["start"]), offset(&edit["range"]["end"]), edit["newText"].as_str().unwrap()))
        .collect();
    edits.sort();
    edits.into_iter().rev().for_each(|(start, end, new)| _ = units.splice(start..end, new.encode_utf16()));
    String::from_utf16(&units).unwrap()
}

fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn hover_tells_types_and_facts() {
    for (marked, expected) in [
        ("main() { var i; for (i : 0 .. 10) output ‸i; return 0; }", "i: int|`i` is in `[0,9]`"),
        ("main() { var i; /* 😀 */ ‸i = 6 * 7; return i; }", "i: int|`i` is 42"),
        ("main(c) { var p, x; p = c ? &x : null; return *p‸; }", "p: &int|`p` may be null, and points to `main.x`"),
        (
            "main() { var r; r = {a: [3 of 0], p: alloc 1}; return *‸r.p; }",
            "r: {a: int[], p: &int}|`#r.a` is 3, and points to `alloc@1:25`|`r.p` is not null, and points to `alloc@1:38`",
        ),
        ("f(n) { return ‸n; } main() { var a; a = [2, 7]; return f(a[input]) + f(3); }", "n: int|`n` is in `[2,7]`"),
        (
            "main(n) { var i, k; if (n < 100) while (i < n) { output ‸k; if (input) k++; i++; } return k; }",
            "k: int|`k` is in `[0,98]`, with `k < n` and `k <= i`",
        ),
        ("id(x) poly { return x; } main() { return ‸id(1); }", "id: (α) -> α"),
        ("main() { var r; r = {a: alloc 1}; return *r.‸a; }", "a: &int"),
        ("f() { if (1 { output; \nmain() { var p; p = alloc [1]; output 1 +; output #*‸p", "p: &(int[])"),
    ] {
        let hover = ask("hover", marked, json!({}));
        let text = hover["contents"]["value"].as_str().expect(marked);
        assert_eq!(text.replace("```tip\n", "").replace("\n```", "").replace("\n\n", "|"), expected);
    }
}

#[test]
fn hints_show_types_and_the_checks_that_stay() {
    let text = "main(n) { var a; a = [4 of n]; return a[3] + a[n]; }";
    let hints = ask("inlayHint", text, json!({}));
    let insertion =
        |hint: &Value| json!({"range": {"start": hint["position"], "end": hint["position"]}, "newText": hint["label"]});
    let insertions: Vec<Value> = hints.as_array().unwrap().iter().map(insertion).collect();
    assert_eq!(
        edited(text, &insertions),
        "main(n: int) -> int { var a: int[]; a = [4 of n]; return a[3] + a[n]‹bounds check›; }"
    );
}

#[test]
fn renaming_follows_scopes_also_in_broken_statements() {
    let rename = |marked: &str, name: &str| {
        let answer = ask("rename", marked, json!({"newName": name}));
        answer.as_str().map_or_else(|| edited(marked, answer["changes"][URI].as_array().unwrap()), String::from)
    };
    assert_eq!(
        rename("f(x) { return x; }\r\ng(𝑦, x) { 𝑦 = ‸x + ; return {x: x}.x; }", "z"),
        "f(x) { return x; }\r\ng(𝑦, z) { 𝑦 = z + ; return {x: z}.x; }"
    );
    assert_eq!(rename("‸f(x) { return f(x); } g(f) { return f; }", "h"), "h(x) { return h(x); } g(f) { return f; }");
    assert_eq!(rename("f(a) { return a ? a : {‸a: 1}.a; }", "b"), "f(a) { return a ? a : {b: 1}.b; }");
    assert_eq!(rename("f(‸x) { return g(x); } g(y) { return y; }", "g"), "`g` is taken, in line 1");
    assert_eq!(rename("‸f() { return 0; }\ng(y) { return f(); }", "y"), "`y` is taken, in line 2");
    assert_eq!(rename("f(‸x) { return x; }", "while"), "`while` is a keyword");
    assert_eq!(rename("f(‸x) { return x; }", "a b"), "`a b` is no name");
}

#[test]
fn definitions_references_and_symbols() {
    let text = "f(a) { var b; return a; }\nmain() { return ‸f(f(1)); }";
    assert_eq!(ask("definition", text, json!({}))["range"]["start"], json!({"line": 0, "character": 0}));
    let count =
        |all: bool| ask("references", text, json!({"context": {"includeDeclaration": all}})).as_array().unwrap().len();
    assert_eq!([count(true), count(false)], [3, 2]);
    let symbols = ask("documentSymbol", text, json!({}));
    assert_eq!([each(&symbols, "name"), each(&symbols[0]["children"], "name")], [["f", "main"], ["a", "b"]]);
}

#[test]
fn completion_knows_the_scope_and_the_fields_of_the_type() {
    let complete = |statement: &str| {
        let text = format!(
            "f(other) {{ return other.z; }}\nmain(n) {{\n  var p, a, u;\n  p = alloc {{left: 1, right: {{deep: 2}}}};\n  a = [*p];\n  {statement}\n  return 0;\n}}"
        );
        each(&ask("completion", &text, json!({})), "label").join(" ")
    };
    assert!(complete("output ‸").starts_with("n p a u f main alloc"));
    assert_eq!(complete("if (n) (*p).‸"), "left right");
    assert_eq!(complete("output f(a[n + 1].ri‸"), "left right");
    assert_eq!(complete("n = a[0].right.‸;"), "deep");
    assert_eq!(complete("u.‸"), "deep left right z");
    assert_eq!(complete("// p.‸"), "");
}

#[test]
fn each_quick_fix_mends_its_mistake() {
    for text in [
        "main(count) { return cuont; }",
        "main() { total = 1; return total; }",
        "main() { var a; a = 1; total = a; return total; }",
        "main(x) {\n  x = 1\n  return x;\n}",
        "main(x) { if (x = 1) print(x); return x ≤ 2; }",
        "main(x) { whle (x) x--; return 0; }",
        "# note\nfunction main() { return input(); }",
        "\u{1b}[1mmain\u{1b}[0m() { var p; p = alloc {a: [1]}; return p->a.length; }",
        "main(x) { var p, unused; p = &x; while (p) p = null; return !p + {left: 1}.lfet; }",
        "id(x) { return x; } twice(x) { return id(id(x)); } main() { return twice(1) + *twice(alloc 2); }",
        "main(x) { return 0 < x < 7 \u{2212} 1; }",
    ] {
        let (mut client, mut text) = (Client::start(json!({})), text.to_string());
        for round in 0.. {
            client.show(&text);
            let Some(first) = client.diagnostics().get(0).cloned() else { break };
            let actions = client.ask("codeAction", json!({"range": first["range"]}))["result"].clone();
            assert!(round < 6 && actions[0].is_object(), "{text}: {first}");
            text = edited(&text, actions[0]["edit"]["changes"][URI].as_array().unwrap());
        }
    }
}

#[test]
fn diagnostics_follow_edits_in_utf16_columns() {
    let mut client = Client::start(json!({}));
    let position = client.show("\u{feff}main() { /* 😀 */ return ‸1 / 0; }");
    assert_eq!(client.diagnostics()[0]["range"]["start"], position);
    let zero = position["character"].as_u64().unwrap() + 4;
    client.change(
        json!({"range": {"start": {"line": 0, "character": zero}, "end": {"line": 0, "character": zero}}, "text": "1"}),
    );
    assert_eq!(client.diagnostics(), json!([]));
}

#[test]
fn a_long_text_gets_its_quick_warnings_first() {
    let mut client = Client::start(json!({}));
    client.show(&format!("{}div(n) {{ var x; return 1 / n; }} main() {{ return div(0); }}", "\n".repeat(600)));
    assert_eq!(each(&client.published(1), "code"), ["unused-variable"]);
    assert_eq!(each(&client.published(2), "code"), ["unused-variable", "division-by-zero"]);
}

#[test]
fn formatting_keeps_the_line_endings() {
    let text = "main(x){\r\noutput x;return 0;}";
    assert_eq!(
        edited(text, ask("formatting", text, json!({})).as_array().unwrap()),
        "main(x) {\r\n  output x;\r\n  return 0;\r\n}\r\n"
    );
    assert_eq!(ask("formatting", "main(x){", json!({})), Value::Null);
}

#[test]
fn the_server_survives_any_message() {
    let mut client = Client::start(json!(7));
    for (message, code) in [
        ("{", -32700),
        ("[1]", -32600),
        (r#"{"id": 1, "method": "nothing"}"#, -32601),
        (r#"{"id": 2, "method": "textDocument/hover", "params": 3}"#, -32602),
    ] {
        client.send(message);
        assert_eq!(client.receive()["error"]["code"], code, "{message}");
    }
    client.send_bytes(b"Content-Length: 99999999999999999999\r\n\r\n\xff\xfe junk");
    client.send(
        json!({"method": "textDocument/didChange", "params": {"textDocument": {"uri": "other"}, "contentChanges": 1}}),
    );
    client.show("main() { return 0; }");
    assert_eq!(client.ask("hover", json!({"position": {"line": 7, "character": u64::MAX}}))["result"], Value::Null);
    assert_eq!(client.ask("hover", json!({"position": {"line": -1}}))["error"]["code"], -32602);
}

#[test]
fn every_request_is_answered_wherever_a_text_is_cut() {
    let (mut client, mut random) =
        (Client::start(json!({"inlayHints": {"checks": true}})), fastrand::Rng::with_seed(1));
    for (_, text) in files("examples", "tip") {
        for _ in 0..8 {
            let start = text.floor_char_boundary(random.usize(..text.len()));
            let end = text.floor_char_boundary(start + random.choice([0, 1, 5, 40, 9999]).unwrap());
            let marked = format!(
                "{}{}‸{}",
                &text[..start],
                random.choice(["", "", ".", "(", "}", "{", "x", "/*"]).unwrap(),
                &text[end..]
            );
            let position = client.show(&marked);
            for method in [
                "hover",
                "definition",
                "references",
                "documentSymbol",
                "completion",
                "codeAction",
                "formatting",
                "inlayHint",
            ] {
                let response =
                    client.ask(method, json!({"position": position, "range": {"start": position, "end": position}}));
                assert!(response.get("error").is_none(), "{method}: {response}\n{marked}");
            }
            assert!(!each(&client.diagnostics(), "code").contains(&"internal"), "{marked}");
        }
    }
}

#[test]
#[ignore = "needs Neovim"]
fn neovim_works_with_the_server() {
    let scratch = Scratch::with("main(count) {\noutput /* 😀 */ cuont;\nreturn 10 / count; }\n");
    scratch.write("test.lua", include_str!("neovim.lua"));
    scratch.run(&format!("'TIPC={TIPC}' XDG_CACHE_HOME=. nvim --headless --clean -n p.tip -c 'luafile test.lua'")).ok();
    assert_eq!(scratch.run("cat p.tip").ok(), "main(n) {\n  output /* 😀 */ n;\n  return 10 / n;\n}\n");
}
