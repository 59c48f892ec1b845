//! The pieces of the book's notation.

use serde_json::Value;

/// `{a, b}`, or `∅`.
pub fn set(members: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    match list(members) {
        text if text.is_empty() => "∅".into(),
        text => format!("{{{text}}}"),
    }
}

pub fn list(members: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    members.into_iter().map(|member| member.as_ref().to_string()).collect::<Vec<String>>().join(", ")
}

/// `[a ↦ 1, b ↦ 2]`
pub fn map(entries: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> String {
    format!("[{}]", list(entries.into_iter().map(|(key, value)| format!("{} ↦ {}", key.as_ref(), value.as_ref()))))
}

/// `W = {a, b, and 5 more}`
pub fn worklist(front: Vec<&str>, length: usize) -> String {
    let rest: Option<String> = (length > front.len()).then(|| format!("and {} more", length - front.len()));
    format!("W = {}", set(front.into_iter().chain(rest.as_deref())))
}

/// An abstract value, from its name in JSON.
pub fn value(name: &str) -> String {
    let is_in_word = |character: char| character.is_alphanumeric() || character == '_';
    let pieces = name.split_inclusive(|character: char| !is_in_word(character)).flat_map(|piece| {
        let (word, rest): (&str, &str) = piece.split_at(piece.trim_end_matches(|last: char| !is_in_word(last)).len());
        match word {
            "top" => ["⊤", rest],
            "bot" => ["⊥", rest],
            "inf" => ["∞", rest],
            "nonnull" => ["NN", rest],
            _ => [word, rest],
        }
    });
    pieces.collect::<String>().replace("{}", "∅")
}

/// A state, from its JSON. `name` spells the members of a set and the keys of a map.
pub fn state(json: &Value, name: &dyn Fn(&str) -> String) -> String {
    match json {
        Value::Null => "unreachable".into(),
        Value::Array(members) => set(members.iter().map(|each| each.as_str().map_or_else(|| state(each, name), name))),
        Value::Object(entries) => map(entries.iter().map(|(key, own)| (name(key), state(own, name)))),
        _ => value(json.as_str().unwrap_or_default()),
    }
}

/// A right-hand side, or a part of one.
#[derive(Clone)]
pub struct Formula {
    pub text: String,
    /// The infix operator at its root.
    operator: Option<&'static str>,
}

impl<T: Into<String>> From<T> for Formula {
    fn from(text: T) -> Self {
        Self { text: text.into(), operator: None }
    }
}

impl Formula {
    /// The text, in parentheses if it has an operator.
    pub fn operand(&self) -> String {
        if self.operator.is_some() { format!("({})", self.text) } else { self.text.clone() }
    }

    /// The same, but in parentheses even where its own operator follows.
    pub fn set_apart(self) -> Self {
        Self { operator: self.operator.map(|_| ""), ..self }
    }

    /// `self operator right`. A run of one join needs no parentheses.
    pub fn with(self, operator: &'static str, right: impl Into<Self>) -> Self {
        let continues: bool = self.operator == Some(operator) && ["∪", "∩", "⊔", "↓"].contains(&operator);
        let left: String = if continues { self.text } else { self.operand() };
        Self { text: format!("{left} {operator} {}", right.into().operand()), operator: Some(operator) }
    }

    /// The same with a set on the right, unless that is empty.
    pub fn with_set(self, operator: &'static str, members: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        match set(members) {
            text if text == "∅" => self,
            text => self.with(operator, text),
        }
    }

    pub fn join(operator: &'static str, parts: impl IntoIterator<Item = impl Into<Self>>) -> Option<Self> {
        parts.into_iter().map(Into::into).reduce(|all, part: Self| all.with(operator, part))
    }

    /// `self[x ↦ v, …]`
    pub fn updated(self, entries: Vec<(String, String)>) -> Self {
        if entries.is_empty() { self } else { (self.operand() + &map(entries)).into() }
    }

    /// `self(key)`
    pub fn at(&self, key: &str) -> Self {
        format!("{}({key})", self.operand()).into()
    }

    /// `(members if self ∩ triggers ≠ ∅)`, which is otherwise `∅`.
    pub fn triggers(&self, triggers: &[String], members: &[String]) -> Self {
        format!("({} if {} ∩ {} ≠ ∅)", set(members), self.operand(), set(triggers)).into()
    }
}

/// The states in between that an equation has to name.
#[derive(Default)]
pub struct Definitions(Vec<String>);

impl Definitions {
    pub fn name(&mut self, formula: &Formula) -> Formula {
        let name = format!("σ{}", self.0.len() + 1);
        self.0.push(format!("{name} = {}", formula.text));
        name.into()
    }

    /// ` where σ1 = …`, if there are any.
    pub fn clause(&self) -> String {
        if self.0.is_empty() { String::new() } else { format!(" where {}", self.0.join("; ")) }
    }
}
