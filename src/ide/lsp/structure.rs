//! The requests about a document's structure: symbols, colours, folds and calls.

use super::coordinates::{self, location, range, units_before};
use super::requests::{Answer, Inquiry, lacks};
use crate::front::source::Span;
use crate::ide::queries::{Calls, Definition, Fold, Role};
use serde_json::{Value, json};

/// The protocol's name for each role. A colour is a position in this list.
pub const TOKEN_TYPES: [(Role, &str); 8] = [
    (Role::Keyword, "keyword"),
    (Role::Function, "function"),
    (Role::Parameter, "parameter"),
    (Role::Variable, "variable"),
    (Role::Field, "property"),
    (Role::Number, "number"),
    (Role::Operator, "operator"),
    (Role::Comment, "comment"),
];

/// The protocol's kinds of symbols.
const FUNCTION: u8 = 12;
const VARIABLE: u8 = 13;

impl Inquiry<'_> {
    fn symbol(&self, &Definition { name, whole, .. }: &Definition, kind: u8) -> Value {
        let [whole_range, name_range]: [Value; 2] = [whole, name].map(|span| range(self.source, span));
        json!({"name": self.source.slice(name), "kind": kind, "range": whole_range, "selectionRange": name_range})
    }

    pub(super) fn symbols(&self) -> Answer {
        let functions = self.document.functions().iter();
        if self.abilities.nested_symbols {
            let nested = |function: &Definition| {
                let mut symbol: Value = self.symbol(function, FUNCTION);
                symbol["children"] = function.locals.iter().map(|local| self.symbol(local, VARIABLE)).collect();
                symbol
            };
            return Ok(functions.map(nested).collect());
        }
        let flat = |each: &Definition, kind: u8, container: &str| {
            let (name, place): (&str, Value) = (self.source.slice(each.name), location(self.source, each.whole));
            json!({"name": name, "kind": kind, "location": place, "containerName": container})
        };
        let with_locals = |function: &Definition| -> Vec<Value> {
            let locals = function.locals.iter().map(|local| flat(local, VARIABLE, self.source.slice(function.name)));
            [flat(function, FUNCTION, "")].into_iter().chain(locals).collect()
        };
        Ok(functions.flat_map(with_locals).collect())
    }

    /// Five numbers for each token. Its position is given relative to that of the one before.
    pub(super) fn colours(&self) -> Answer {
        let asked: Option<Span> = (!self.params["range"].is_null()).then(|| self.span()).transpose()?;
        let (mut data, mut last): (Vec<usize>, (u32, usize)) = (Vec::new(), (1, 0));
        for (span, role) in self.document.colours() {
            if asked.is_some_and(|asked| span.end <= asked.start || asked.end <= span.start) {
                continue;
            }
            let (line, column): (u32, usize) = (self.source.line(span.start), units_before(self.source, span.start));
            let length: usize = self.source.slice(span).encode_utf16().count();
            let kind: usize = TOKEN_TYPES.iter().position(|each| each.0 == role).expect("each role has its name");
            data.extend([
                (line - last.0) as usize,
                if line == last.0 { column - last.1 } else { column },
                length,
                kind,
                0,
            ]);
            last = (line, column);
        }
        Ok(json!({"data": data}))
    }

    pub(super) fn folds(&self) -> Answer {
        let fold = |Fold { first_line, last_line, is_comment }: Fold| {
            let mut fold: Value = json!({"startLine": first_line - 1, "endLine": last_line - 1});
            if is_comment {
                fold["kind"] = "comment".into();
            }
            fold
        };
        Ok(self.document.folds().into_iter().map(fold).collect())
    }

    fn call_item(&self, function: usize) -> Value {
        let mut item: Value = self.symbol(&self.document.functions()[function], FUNCTION);
        item["uri"] = self.source.name().into();
        item
    }

    pub(super) fn prepare_calls(&self) -> Answer {
        Ok(self.document.function_at(self.offset()?).map(|function| vec![self.call_item(function)]).into())
    }

    /// The calls to the function that the request names, or those from it.
    pub(super) fn calls(&self, are_incoming: bool) -> Answer {
        let name: u32 = coordinates::offset(self.source, &self.params["item"]["selectionRange"]["start"])
            .ok_or_else(|| lacks("item"))?;
        let own: Option<usize> = self.document.function_at(name);
        let describe = |Calls { caller, callee, places }: Calls| {
            let (near, key, far): (usize, &str, usize) =
                if are_incoming { (callee, "from", caller) } else { (caller, "to", callee) };
            let places = places.into_iter().map(|span| range(self.source, span));
            (own == Some(near)).then(|| json!({key: self.call_item(far), "fromRanges": places.collect::<Value>()}))
        };
        Ok(self.document.calls().into_iter().filter_map(describe).collect())
    }
}
