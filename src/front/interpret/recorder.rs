//! Keeping what an interpreted program prints.

use tipc_runtime::{Console, OsError};

/// Output that is kept, and no input.
#[derive(Default)]
pub struct Recorder {
    pub output: Vec<u8>,
}

impl Console for Recorder {
    fn read(&mut self, _: &mut [u8]) -> Result<usize, OsError> {
        Ok(0)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), OsError> {
        self.output.extend_from_slice(bytes);
        Ok(())
    }
}

/// For tests: what a program prints, and how it fails, without the position.
#[cfg(test)]
pub fn observe(
    typed: &crate::front::typed::Typed,
    input: &[i64],
    watcher: &mut dyn FnMut(super::Event),
) -> (String, Option<String>) {
    let settings = tipc_runtime::Settings { stack_bytes: 64 << 20, ..Default::default() };
    let mut recorder = Recorder::default();
    let outcome =
        super::interpret(typed, &mut tipc_runtime::Streams::new(&mut recorder, input, false), settings, &mut |event| {
            watcher(event);
            std::ops::ControlFlow::Continue(())
        });
    let failure: Option<String> = outcome.and_then(Result::err).map(|stop| match stop {
        tipc_runtime::Stop::Failed(fault, _) => fault.to_string(),
        other => other.message("").to_string(),
    });
    (String::from_utf8_lossy(&recorder.output).into_owned(), failure)
}
