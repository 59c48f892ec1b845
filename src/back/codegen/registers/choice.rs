//! Hands out the registers: first where too many variables are live, then those that calls preserve.
//!
//! A cost is the expected number of loads and stores in one call of the function.

use super::Registers;
use super::demand::{Demand, Life, Stretch};
use tipc_passes::ir::Var;
use tipc_passes::lattice::Set;

/// A function saves and restores each preserved register that it uses.
const PRESERVING: f32 = 2.0;

/// When a variable that is reloaded after each call is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Saving {
    WhenAssigned,
    BeforeCalls,
}

#[derive(Default)]
pub struct Choice {
    pub residents: Set<Var>,
    /// The loops in which a variable has a register even if it is a resident.
    pub visits: Vec<(Var, usize)>,
    /// The variables that outlive calls in preserved registers.
    pub preserved: Vec<Var>,
    /// The variables that have a register, but not during calls.
    pub saved: Vec<(Var, Saving)>,
}

/// How many registers are taken at each of some places.
struct Taken(Vec<usize>);

impl Taken {
    fn most(&self, places: &[usize]) -> usize {
        places.iter().map(|&place| self.0[place]).max().unwrap_or(0)
    }

    /// Takes one more at each of the places, unless that goes over the limit.
    fn take(&mut self, places: &[usize], limit: usize) -> bool {
        let has_room: bool = self.most(places) < limit;
        places.iter().for_each(|&place| self.0[place] += usize::from(has_room));
        has_room
    }
}

fn dearest_first<T>(candidates: impl Iterator<Item = (T, f32)>) -> Vec<(T, f32)> {
    let mut candidates: Vec<(T, f32)> = candidates.collect();
    candidates.sort_by(|one, other| other.1.total_cmp(&one.1));
    candidates
}

/// What a resident costs that has a register in its loops.
fn cost_in_frame(demand: &Demand, life: &Life) -> f32 {
    let visit =
        |(&number, stretch): (&usize, &Stretch)| demand.entries[number] * if stretch.is_assigned { 2.0 } else { 1.0 };
    life.elsewhere.reads + life.elsewhere.writes + life.in_loops.iter().map(visit).sum::<f32>()
}

impl Choice {
    pub fn new(demand: &Demand, registers: Registers) -> Self {
        let mut choice = Self::default();
        choice.relieve_narrows(demand, registers);
        choice.cross_calls(demand, registers);
        choice
    }

    /// Loops choose first. The register goes to the variable that makes the most of it.
    fn relieve_narrows(&mut self, demand: &Demand, registers: Registers) {
        let mut taken = Taken(vec![0; demand.narrows]);
        let density = |cost: f32, stretch: &Stretch| cost / (1 + stretch.length) as f32;
        let in_loops = demand.lives.iter().flat_map(|(var, life)| life.in_loops.iter().map(move |each| (var, each)));
        let in_loops =
            in_loops.map(|each @ (_, (_, stretch))| (each, density(stretch.reads + stretch.writes, stretch)));
        for ((var, (&number, stretch)), _) in dearest_first(in_loops) {
            if taken.take(&stretch.narrows, registers.usable) {
                self.visits.push((var, number));
            } else {
                self.residents.insert(var);
            }
        }

        let contested = demand.lives.iter().filter(|(_, life)| !life.elsewhere.narrows.is_empty());
        let contested = contested.map(|(var, life)| (var, density(cost_in_frame(demand, life), &life.elsewhere)));
        for (var, _) in dearest_first(contested) {
            if !self.residents.contains(var) && !taken.take(&demand.lives[var].elsewhere.narrows, registers.usable) {
                self.residents.insert(var);
            }
        }
    }

    /// A variable outlives its calls in a preserved register, by being saved and reloaded, or as a resident.
    fn cross_calls(&mut self, demand: &Demand, registers: Registers) {
        let options = |(var, life): (Var, &Life)| {
            let calls = || life.calls.iter().map(|&number| &demand.calls[number]);
            let reloads: f32 = calls().map(|call| call.frequency).sum();
            let saving: Saving = if life.writes() < reloads { Saving::WhenAssigned } else { Saving::BeforeCalls };
            let (saved, resident): (f32, f32) = (reloads + reloads.min(life.writes()), cost_in_frame(demand, life));
            // The collector needs a reference in the frame anyway.
            let as_root = calls().filter(|call| call.may_collect && demand.references.contains(var));
            let unavoidable: f32 = as_root.map(|call| call.frequency).sum::<f32>().min(life.writes());
            ((var, (saved < resident).then_some(saving)), saved.min(resident) - unavoidable)
        };
        let crossing =
            demand.lives.iter().filter(|&(var, life)| !life.calls.is_empty() && !self.residents.contains(var));

        let mut taken = Taken(vec![0; demand.calls.len()]);
        let mut in_use: usize =
            (demand.peak.min(registers.usable) + registers.preserved).saturating_sub(registers.usable);
        for ((var, saving), gain) in dearest_first(crossing.map(options)) {
            let calls: &[usize] = &demand.lives[var].calls;
            if taken.take(calls, if gain > PRESERVING { registers.preserved } else { in_use }) {
                in_use = in_use.max(taken.most(calls));
                self.preserved.push(var);
            } else if let Some(saving) = saving {
                self.saved.push((var, saving));
            } else {
                self.residents.insert(var);
            }
        }
    }
}
