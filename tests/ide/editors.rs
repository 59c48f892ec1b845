//! The language server. A text has `‸` where the cursor is. The tests that need Neovim run with `cargo test -- --ignored`.

use super::client::{Client, URI, edited, everywhere};
use crate::support::{Scratch, TIPC, files};
use serde_json::{Value, json};

fn ask(method: &str, marked: &str, mut params: Value) -> Value {
    let mut client = Client::start(json!({"inlayHints": {"checks": true}}));
    params["position"] = client.show(marked);
    params["range"] = everywhere();
    let response = client.ask(method, params);
    response.get("error").map_or(response["result"].clone(), |error| error["message"].clone())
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
        (
            "// Not this.\n\n// Halves\n// a number.\nhalf(n) { return n / 2; } main() { return ‸half(4); }",
            "half: (int) -> int|Halves\na number.",
        ),
        (
            "f(l) { l = alloc {next: ‸l}; return 1 +; }",
            "l: μα.&{next: α}|The type is `&Node` for short, where `Node = {next: &Node}`",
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
fn hints_give_recursive_types_short_names() {
    let text = "push(l) { return alloc {next: l}; } f(l, t) { l = push(l); t = alloc {left: t, right: t}; return 0; }";
    let hints = ask("inlayHint", text, json!({}));
    assert_eq!(each(&hints, "label"), [": &Node", " -> &Node", ": &Node", ": &Node2", " -> int"]);
    assert_eq!(hints[3]["tooltip"], "Node2 = {left: &Node2, right: &Node2}");
}

#[test]
fn signature_help_follows_the_argument_that_is_being_typed() {
    let help = |call: &str| {
        let answer = ask(
            "signatureHelp",
            &format!("f(a, n) {{ return a[n] + 1; }}\nmain() {{\n  output {call}\n  return 0;\n}}"),
            json!({}),
        );
        answer["signatures"][0]["label"].as_str().map(|label| format!("{label} {}", answer["activeParameter"]))
    };
    assert_eq!(help("f(‸").unwrap(), "f(a: int[], n: int) -> int 0");
    assert_eq!(help("f([1, 2, ‸").unwrap(), "f(a: int[], n: int) -> int 0");
    assert_eq!(help("f([main(), 2], (1 + ‸").unwrap(), "f(a: int[], n: int) -> int 1");
    assert_eq!(help("f([1], 0)‸"), None);
}

#[test]
fn semantic_tokens_tell_the_roles_of_words() {
    let text = "f(of) { /* 😀\n*/ var x; return {x: of}.x + f(1); }";
    let data: Vec<usize> = serde_json::from_value(ask("semanticTokens/full", text, json!({}))["data"].clone()).unwrap();
    let (mut line, mut column) = (0, 0);
    let describe = |token: &[usize]| {
        (line, column) = (line + token[0], if token[0] == 0 { column + token[1] } else { token[1] });
        let units: Vec<u16> = text.lines().nth(line).unwrap().encode_utf16().skip(column).take(token[2]).collect();
        format!(
            "{}={}",
            String::from_utf16(&units).unwrap(),
            ["key", "fun", "par", "var", "field", "num", "op", "note"][token[3]]
        )
    };
    assert_eq!(
        data.chunks(5).map(describe).collect::<Vec<_>>().join(" "),
        "f=fun of=par /* 😀=note */=note var=key x=var return=key x=field :=op of=par x=field +=op f=fun 1=num"
    );
}

#[test]
fn blocks_and_comments_fold() {
    assert_eq!(
        ask(
            "foldingRange",
            "// a\n// b\nmain(x) {\n  if (x) {\n    x++;\n  } else {\n    x--;\n  }\n  return x;\n}",
            json!({})
        ),
        json!([
            {"startLine": 0, "endLine": 1, "kind": "comment"},
            {"startLine": 2, "endLine": 8},
            {"startLine": 3, "endLine": 4},
            {"startLine": 5, "endLine": 6},
        ])
    );
}

#[test]
fn the_call_hierarchy_goes_both_ways() {
    let mut client = Client::start(json!({}));
    let position = client.show("g() { return 0; }\nf() { return g() + g(); }\nmain() { return ‸f(); }");
    let item = client.ask("prepareCallHierarchy", json!({"position": position}))["result"][0].clone();
    let mut calls = |method: &str, key: &str| {
        let call = client.request(&format!("callHierarchy/{method}Calls"), json!({"item": item}))["result"][0].clone();
        (call[key]["name"].clone(), call["fromRanges"].as_array().unwrap().len())
    };
    assert_eq!([calls("incoming", "from"), calls("outgoing", "to")], [("main".into(), 1), ("g".into(), 2)]);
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
                "signatureHelp",
                "semanticTokens/full",
                "foldingRange",
                "prepareCallHierarchy",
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
