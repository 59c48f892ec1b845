//! What a sandbox and its worker say to each other.
//!
//! A request is a line of JSON, and then the program's standard input. The worker's standard
//! output carries the program's own, which never holds a brace, and replies that are lines of JSON.

use super::cost::Cost;
use serde_json::{Value, json};
use std::io::{self, BufRead, Write};
use std::time::Duration;
use tipc_runtime::Settings;

pub struct Request {
    pub name: String,
    pub text: String,
    pub arguments: Vec<i64>,
    pub input: Vec<u8>,
    pub settings: Settings,
    /// Without these the program is interpreted.
    pub passes: Option<Vec<String>>,
    pub cranelift: bool,
    pub interruptible: bool,
    /// Whether remarks and listings are made too, though no one reads them.
    pub explains: bool,
    /// Whether the code counts what it executes, and whether an object describes itself to a debugger.
    pub counts: bool,
    pub debugging: bool,
    pub twins_everywhere: bool,
    /// Whether the code is to be sent back as an object, instead of being run.
    pub wants_object: bool,
}

pub enum Reply {
    Ready,
    /// Compiling is over, and these passes have changed something.
    Compiled(Vec<String>),
    NotCompiled(String),
    /// The request could not be carried out, through no fault of the compiler.
    Trouble(String),
    Object(Vec<u8>),
    /// The code has run, but its IR does what has no meaning.
    Undefined(String),
    Ended {
        status: i32,
        errors: String,
        cost: Option<Cost>,
    },
}

fn send(message: Value, mut writer: impl Write, attachment: &[u8]) -> io::Result<()> {
    writer.write_all(format!("{message}\n").as_bytes())?;
    writer.write_all(attachment)?;
    writer.flush()
}

fn receive(reader: &mut impl BufRead) -> Option<Value> {
    let mut line = String::new();
    reader.read_line(&mut line).ok()?;
    serde_json::from_str(&line).ok()
}

fn attachment(reader: &mut impl BufRead, length: &Value) -> Option<Vec<u8>> {
    let mut bytes: Vec<u8> = vec![0; size(length)?];
    reader.read_exact(&mut bytes).ok().map(|()| bytes)
}

fn size(value: &Value) -> Option<usize> {
    value.as_u64()?.try_into().ok()
}

fn text(value: &Value) -> Option<String> {
    value.as_str().map(String::from)
}

fn list<T>(value: &Value, item: fn(&Value) -> Option<T>) -> Option<Vec<T>> {
    value.as_array()?.iter().map(item).collect()
}

impl Request {
    pub fn send(&self, writer: impl Write) -> io::Result<()> {
        let Settings { heap_bytes, stack_bytes, stress } = self.settings;
        let message: Value = json!({
            "name": self.name, "text": self.text, "arguments": self.arguments, "input": self.input.len(),
            "heap": heap_bytes, "stack": stack_bytes, "stress": stress,
            "passes": self.passes, "cranelift": self.cranelift,
            "interruptible": self.interruptible, "explains": self.explains, "object": self.wants_object,
            "counts": self.counts, "debugging": self.debugging, "twins": self.twins_everywhere,
        });
        send(message, writer, &self.input)
    }

    /// None once the sandbox has gone.
    pub fn receive(reader: &mut impl BufRead) -> Option<Self> {
        let message: Value = receive(reader)?;
        Some(Self {
            name: text(&message["name"])?,
            text: text(&message["text"])?,
            arguments: list(&message["arguments"], Value::as_i64)?,
            input: attachment(reader, &message["input"])?,
            settings: Settings {
                heap_bytes: size(&message["heap"])?,
                stack_bytes: size(&message["stack"])?,
                stress: size(&message["stress"]),
            },
            passes: list(&message["passes"], text),
            cranelift: message["cranelift"].as_bool()?,
            interruptible: message["interruptible"].as_bool()?,
            explains: message["explains"].as_bool()?,
            counts: message["counts"].as_bool()?,
            debugging: message["debugging"].as_bool()?,
            twins_everywhere: message["twins"].as_bool()?,
            wants_object: message["object"].as_bool()?,
        })
    }
}

impl Reply {
    pub fn send(&self) -> io::Result<()> {
        let message: Value = match self {
            Self::Ready => json!({"reply": "ready"}),
            Self::Compiled(passes) => json!({"reply": "compiled", "passes": passes}),
            Self::NotCompiled(why) => json!({"reply": "not compiled", "why": why}),
            Self::Undefined(why) => json!({"reply": "undefined", "why": why}),
            Self::Trouble(why) => json!({"reply": "trouble", "why": why}),
            Self::Object(bytes) => {
                return send(json!({"reply": "object", "bytes": bytes.len()}), io::stdout().lock(), bytes);
            }
            Self::Ended { status, errors, cost } => json!({
                "reply": "ended", "status": status, "errors": errors,
                "cost": cost.map(|cost| json!([cost.live, cost.stack, cost.compile_time.as_micros() as u64])),
            }),
        };
        send(message, io::stdout().lock(), &[])
    }

    pub fn receive(reader: &mut impl BufRead) -> Option<Self> {
        let message: Value = receive(reader)?;
        let cost = |cost: &Value| {
            Some(Cost {
                live: size(&cost[0]),
                stack: size(&cost[1])?,
                compile_time: Duration::from_micros(cost[2].as_u64()?),
            })
        };
        Some(match message["reply"].as_str()? {
            "ready" => Self::Ready,
            "compiled" => Self::Compiled(list(&message["passes"], text)?),
            "not compiled" => Self::NotCompiled(text(&message["why"])?),
            "undefined" => Self::Undefined(text(&message["why"])?),
            "trouble" => Self::Trouble(text(&message["why"])?),
            "object" => Self::Object(attachment(reader, &message["bytes"])?),
            _ => Self::Ended {
                status: message["status"].as_i64()?.try_into().ok()?,
                errors: text(&message["errors"])?,
                cost: cost(&message["cost"]),
            },
        })
    }
}
