//! The language server's side of the protocol: texts as clients keep them, and what clients can and cannot do.

use super::client::{Client, URI, edited, everywhere};
use crate::support::tipc;
use serde_json::{Value, json};

fn insertion(line: u64, character: u64, text: &str) -> Value {
    let position = json!({"line": line, "character": character});
    json!({"range": {"start": position, "end": position}, "text": text})
}

fn formatted(client: &mut Client, text: &str) -> String {
    edited(text, client.ask("formatting", json!({}))["result"].as_array().unwrap())
}

#[test]
fn edits_keep_the_text_in_step_with_any_line_ending() {
    for ending in ["\r", "\r\n", "\n"] {
        let mut client = Client::start(json!({}));
        client.show("");
        client.change(insertion(0, 0, &"main(x){\nreturn x;}".replace('\n', ending)));
        client.change(insertion(0, 8, &format!("{ending}x++;{ending}")));
        let text = "main(x){\nx++;\n\nreturn x;}".replace('\n', ending);
        let renaming = client.ask("rename", json!({"position": {"line": 3, "character": 7}, "newName": "n"}));
        assert_eq!(edited(&text, renaming["result"]["changes"][URI].as_array().unwrap()), text.replace('x', "n"));
        assert_eq!(formatted(&mut client, &text), "main(x) {\n  x++;\n\n  return x;\n}\n".replace('\n', ending));
    }
}

#[test]
fn formatting_leaves_marks_and_comments_alone() {
    let (mut client, text) = (Client::start(json!({})), "\u{feff}main(){return 0;} // a\u{feff}b\0");
    client.show(text);
    assert_eq!(formatted(&mut client, text), "\u{feff}main() { return 0; } // a\u{feff}b\0\n");
}

#[test]
fn half_of_a_surrogate_pair_takes_one_column() {
    let mut client = Client::start(json!({}));
    client.show("main() { return 0; }");
    let change = json!({"textDocument": {"uri": URI}, "contentChanges": [insertion(0, 0, "/*HALF \\ud800 PAIR*/")]});
    let message = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": change}).to_string();
    client.send(message.replace("HALF", "\\ud83d").replace("PAIR", "\\ud83d\\ude00"));
    let symbols = client.ask("documentSymbol", json!({}));
    assert_eq!(symbols["result"][0]["selectionRange"]["start"]["character"], "/*? \\ud800 ??*/".len());
}

#[test]
fn a_client_gets_only_what_it_has_asked_for() {
    let answers = |mut client: Client| {
        client.show("f() { return 0; } f() { return 1; }");
        let error = client.diagnostics()[0].clone();
        let position = client.show("‸f() { var x; return 0; }");
        [
            client.ask("hover", json!({"position": position}))["result"]["contents"]["kind"] == "markdown",
            client.ask("documentSymbol", json!({}))["result"][0]["children"].is_array(),
            client.diagnostics()[0]["tags"].is_array(),
            error["relatedInformation"].is_array(),
            !error["message"].as_str().unwrap().contains("line 1: first declared here"),
        ]
    };
    assert_eq!(answers(Client::start(json!({}))), [true; 5]);
    assert_eq!(answers(Client::able_to(json!({}), json!({}))), [false; 5]);
}

#[test]
fn new_settings_are_fetched_and_bring_new_hints() {
    let mut client = Client::able_to(
        json!({"workspace": {"configuration": true, "inlayHint": {"refreshSupport": true}}}),
        json!({}),
    );
    client.show("main(n) { return n; }");
    assert_ne!(client.ask("inlayHint", json!({"range": everywhere()}))["result"], json!([]));
    client.send(json!({"jsonrpc": "2.0", "method": "workspace/didChangeConfiguration", "params": {"settings": null}}));
    let question = client.asked("workspace/configuration");
    client.send(json!({"jsonrpc": "2.0", "id": question["id"], "result": [{"inlayHints": {"types": false}}]}));
    client.asked("workspace/inlayHint/refresh");
    assert_eq!(client.ask("inlayHint", json!({"range": everywhere()}))["result"], json!([]));
}

#[test]
fn the_flags_that_editors_pass_are_accepted() {
    assert_eq!(tipc("lsp --stdio --clientProcessId=42", "").ok(), "");
}
