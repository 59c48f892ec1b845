//! The back end: each pass, whole programs in every mode, and executables.

// Apple's and Microsoft's linkers cannot wrap a function.
#[cfg(any(target_os = "linux", target_env = "gnu"))]
mod crashes;
mod debugging;
mod linking;
mod passes;
mod programs;
mod space;
