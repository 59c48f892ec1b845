//! The thread that checks texts and publishes what it finds.

use super::Guard;
use super::abilities::Abilities;
use super::coordinates::{location, range};
use super::transport;
use crate::front::source::{Diagnostic, Source, Span};
use crate::ide::queries;
use lsp_server::Notification;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

const MOST_PUBLISHED: usize = 500;
/// An editor shows what has these codes faded.
const UNNECESSARY: [&str; 4] = ["unused-variable", "unused-function", "unreachable", "dead-assignment"];

/// The newest text of an open document.
struct Job {
    source: Source,
    version: Option<i64>,
    abilities: Abilities,
    is_done: bool,
}

#[derive(Clone, Default)]
pub struct Checker(Arc<(Mutex<BTreeMap<String, Job>>, Condvar)>);

type Jobs<'a> = MutexGuard<'a, BTreeMap<String, Job>>;

impl Checker {
    pub fn start(guard: Guard) -> Self {
        let checker = Self::default();
        let own: Self = checker.clone();
        // As much as a main thread has.
        _ = std::thread::Builder::new().stack_size(8 << 20).spawn(move || own.work(guard));
        checker
    }

    fn jobs(&self) -> Jobs<'_> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn jobs_once(&self, is_ready: impl Fn(&BTreeMap<String, Job>) -> bool) -> Jobs<'_> {
        self.0.1.wait_while(self.jobs(), |jobs| !is_ready(jobs)).unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the place of any earlier text of the same name.
    pub fn check(&self, source: Source, version: Option<i64>, abilities: Abilities) {
        self.jobs().insert(source.name().into(), Job { source, version, abilities, is_done: false });
        self.0.1.notify_all();
    }

    pub fn forget(&self, uri: &str) {
        let mut jobs: Jobs = self.jobs();
        jobs.remove(uri);
        publish(uri, None, Vec::new());
    }

    pub fn finish(&self) {
        drop(self.jobs_once(|jobs| jobs.values().all(|job| job.is_done)));
    }

    fn work(&self, guard: Guard) {
        loop {
            let jobs: Jobs = self.jobs_once(|jobs| jobs.values().any(|job| !job.is_done));
            let Some(source) = jobs.values().find(|job| !job.is_done).map(|job| job.source.clone()) else {
                continue;
            };
            drop(jobs);

            let report = |found: &[Diagnostic], is_whole: bool| self.report(&source, found, is_whole);
            if let Err(message) = guard(&mut || _ = queries::diagnose(&source, report)) {
                _ = report(&[Diagnostic::error("internal", Span::default(), message)], true);
            }
            self.0.1.notify_all();
        }
    }

    /// What has been found for an older text is dropped, and so is the work on it.
    fn report(&self, source: &Source, found: &[Diagnostic], is_whole: bool) -> ControlFlow<()> {
        let mut jobs: Jobs = self.jobs();
        let Some(job) = jobs.get_mut(source.name()).filter(|job| job.source.text() == source.text()) else {
            return ControlFlow::Break(());
        };
        job.is_done = is_whole;
        let described = found.iter().take(MOST_PUBLISHED).map(|each| describe(source, each, job.abilities));
        publish(source.name(), job.version, described.collect());
        ControlFlow::Continue(())
    }
}

fn publish(uri: &str, version: Option<i64>, diagnostics: Vec<Value>) {
    let mut params: Value = json!({"uri": uri, "diagnostics": diagnostics});
    if let Some(version) = version {
        params["version"] = version.into();
    }
    transport::send(Notification::new("textDocument/publishDiagnostics".into(), params));
}

pub fn describe(source: &Source, diagnostic: &Diagnostic, abilities: Abilities) -> Value {
    let others = || diagnostic.labels.iter().filter(|label| label.0 != diagnostic.span);
    let notes = diagnostic.notes(source).filter(|_| !abilities.related_information).map(|note| format!("\n{note}"));
    let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
    let mut described: Value = json!({
        "range": range(source, diagnostic.span),
        "severity": if diagnostic.is_error() { 1 } else { 2 },
        "code": diagnostic.code(),
        "source": "tipc",
        "message": format!("{}{}", diagnostic.message(), notes.chain(help).collect::<String>()),
    });
    if abilities.diagnostic_tags && UNNECESSARY.contains(&diagnostic.code()) {
        described["tags"] = json!([1]);
    }
    if abilities.related_information {
        described["relatedInformation"] =
            others().map(|(span, text)| json!({"location": location(source, *span), "message": text})).collect();
    }
    described
}
