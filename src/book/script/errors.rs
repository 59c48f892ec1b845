//! Rhai's errors as diagnostics that point into the script.

use super::sandbox::{CALL_DEPTH, EXPRESSION_DEPTH, ITEMS, OPERATIONS_PER_CALL, STRING_BYTES, VARIABLES};
use crate::front::source::{Diagnostic, Source, Span};
use rhai::{EvalAltResult, ParseError, ParseErrorType, Position};

fn span_at(source: &Source, position: Position) -> Option<Span> {
    let line: Span = source.line_span((position.line()? as u32).min(source.line_count()));
    let text: &str = source.slice(line);
    let start: usize =
        text.char_indices().nth(position.position().unwrap_or(1) - 1).map_or(text.len(), |found| found.0);
    let word: usize =
        text[start..].find(|each: char| !unicode_ident::is_xid_continue(each)).unwrap_or(text.len() - start);
    let length: usize = word.max(text[start..].chars().next().map_or(0, char::len_utf8));
    Some(Span::new(line.start + start as u32, line.start + (start + length) as u32))
}

/// The name of a function, where it is defined.
pub fn place_of(source: &Source, function: &str) -> Span {
    let text: &str = source.text();
    let is_definition = |&(start, _): &(usize, &str)| {
        text[..start].trim_end().ends_with("fn") && text[start + function.len()..].trim_start().starts_with('(')
    };
    text.match_indices(function)
        .find(is_definition)
        .map_or(Span::default(), |(start, _)| Span::from(start..start + function.len()))
}

fn as_message(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_lowercase).chain(characters).collect()
}

pub fn of_syntax(source: &Source, error: &ParseError) -> Diagnostic {
    let span: Span = span_at(source, error.position()).unwrap_or_default();
    let (before, rest): (&str, &str) = source.text().split_at(span.start as usize);
    let is_digit = |character: char| character.is_ascii_digit();
    match error.err_type() {
        _ if rest.starts_with("eval") && source.slice(span) == "eval" => {
            Diagnostic::error("syntax", span, "'eval' is a reserved keyword")
                .help("choose another name, such as `evaluate`")
        }
        _ if before.strip_suffix('.').is_some_and(|whole| whole.ends_with(is_digit)) && rest.starts_with(is_digit) => {
            Diagnostic::error("syntax", span, "a script has only whole numbers")
        }
        ParseErrorType::ExprTooDeep => {
            Diagnostic::error("limit", span, format!("this is nested deeper than the limit of {EXPRESSION_DEPTH}"))
        }
        reserved @ ParseErrorType::Reserved(word) => {
            let is_module: bool = ["import", "export"].contains(&&**word);
            let help: &str =
                if is_module { "a script is one file, and cannot read others" } else { "choose another name" };
            Diagnostic::error("syntax", span, reserved.to_string()).help(help)
        }
        other => Diagnostic::error("syntax", span, as_message(&other.to_string())),
    }
}

/// `otherwise` is the place for an error that knows none.
pub fn of_run(source: &Source, error: &EvalAltResult, otherwise: Span) -> Diagnostic {
    let span: Span = span_at(source, error.position()).unwrap_or(otherwise);
    let limit =
        |limit: String| Diagnostic::error("limit", span, format!("the script has exceeded the limit of {limit}"));
    match error {
        EvalAltResult::ErrorInFunctionCall(.., inner, _) => of_run(source, inner, span),
        EvalAltResult::ErrorTooManyOperations(_) => {
            limit(format!("{OPERATIONS_PER_CALL} operations in one call")).help("does a loop never end?")
        }
        EvalAltResult::ErrorStackOverflow(_) => {
            limit(format!("{CALL_DEPTH} on the depth of calls")).help("does a recursion never end?")
        }
        EvalAltResult::ErrorTooManyVariables(_) => limit(format!("{VARIABLES} variables")),
        EvalAltResult::ErrorDataTooLarge(what, _) if what.contains("string") => {
            limit(format!("{STRING_BYTES} bytes of memory for the strings in one value"))
        }
        EvalAltResult::ErrorDataTooLarge(..) => limit(format!("{ITEMS} items in the memory of one array, map or set")),
        EvalAltResult::ErrorTerminated(reason, _) => {
            let reason: String = reason.to_string();
            let help: Option<String> = reason.ends_with("in one call").then(|| "does a loop never end?".into());
            Diagnostic::error("limit", span, reason).maybe_help(help)
        }
        EvalAltResult::ErrorRuntime(thrown, _) => Diagnostic::error("script", span, thrown.to_string()),
        EvalAltResult::ErrorFunctionNotFound(call, _) => {
            let call: String = call.replace("&str | ImmutableString | String", "string");
            let error = Diagnostic::error("script", span, format!("there is no function or operator `{call}`"));
            if ["push", "insert", "add", "remove"].iter().any(|name| call.starts_with(&format!("{name} (set"))) {
                error.help("a set is never changed; `s + set([x])` is a new one that also has `x`")
            } else {
                error
            }
        }
        EvalAltResult::ErrorVariableNotFound(name, _) => {
            Diagnostic::error("script", span, format!("there is no variable `{name}`"))
                .help("a function sees only its own variables, and those that the file declares with `const`")
        }
        EvalAltResult::ErrorDataRace(..) => {
            Diagnostic::error("script", span, "a closure uses the variable whose method it is passed to")
                .help("copy that variable first, as in `let all = state; state.filter(|x| all.len() > 1)`")
        }
        other => {
            let text: String = other.to_string();
            Diagnostic::error("script", span, as_message(text.rsplit_once(" (line ").map_or(&text, |parts| parts.0)))
        }
    }
}
