//! Without an operating system no solver can be started. These types have no values, and take the place of `solver.rs`.

use super::Instant;
use super::search::Answer;
use super::terms::{TermId, Terms};

#[derive(Clone)]
pub enum SolverCommand {}

pub struct Solver(SolverCommand);

impl Solver {
    pub fn new(command: SolverCommand) -> Self {
        Self(command)
    }

    pub fn ask(&mut self, _terms: &Terms, _question: &[TermId], _deadline: Instant) -> Answer {
        match self.0 {}
    }
}
