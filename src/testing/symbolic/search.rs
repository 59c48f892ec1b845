//! The search for new paths. It shares its time among the solver, mutation, and letting long runs go on.
//!
//! To compare with optimised code, that runs on the same trail. All that it assumes, and that it behaves alike, becomes
//! one last guard. If the solver finds no input that breaks this guard, the two are equal on the whole path.

use super::Instant;
use super::aim::Prospect;
use super::executor::Executor;
use super::mutation::Mutator;
use super::run::{Ending, Run};
use super::solver::{Solver, SolverCommand};
use super::terms::{TermId, Terms};
use super::trail::{Edge, Trail};
use super::tree::{NodeId, State, Tree};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

/// The limits of a first run. Each further run of the same input has four times as much.
const FIRST_STEPS: u64 = 200_000;
const FIRST_GUARDS: usize = 1000;
/// The same for the solver's time for one question.
const FIRST_PATIENCE: Duration = Duration::from_millis(250);
/// Beyond this many nodes the tree does not grow.
const MOST_NODES: usize = 1_000_000;
/// Up to this many, a mutant is followed for a new path, and afterwards only for new code.
const FEW_NODES: usize = 3000;
/// A solver that fails so often in a row is given up.
const MOST_TROUBLES: usize = 3;
/// Stands for the alternative of the last guard: that the optimised code does something else.
const DIFFERENCE: Edge = Edge::MAX;

#[derive(Clone, Copy)]
enum Activity {
    Solve,
    Mutate,
    Prolong,
}

/// Each with its share of the time.
const ACTIVITIES: [(Activity, u32); 3] = [(Activity::Solve, 6), (Activity::Mutate, 1), (Activity::Prolong, 1)];

/// What a solver says to a question.
pub enum Answer {
    /// Some positions in the input, with their values.
    Satisfied(Vec<(usize, i64)>),
    Impossible,
    /// It has taken too long, or has said `unknown`.
    Unknown,
    /// It has died, or has said what makes no sense.
    Trouble(String),
}

/// A run that has taken a new path, or has been cut off.
pub struct Path {
    pub run: Run,
    /// Whether the optimised code has done something else.
    pub differs: bool,
}

/// The nodes from which one edge might be taken.
#[derive(Default)]
struct Frontier {
    /// Each with the number of times that the solver has given up on it.
    nodes: VecDeque<(NodeId, u32)>,
    time: Duration,
}

pub struct Search<'a> {
    reference: &'a Executor,
    optimised: Option<&'a Executor>,
    deadline: Instant,
    terms: Terms,
    tree: Tree,
    solver: Option<Solver>,
    mutator: Mutator,
    /// The inputs to run first, and those whose runs have been cut off, each with how often that has happened.
    seeds: VecDeque<Vec<i64>>,
    unfinished: VecDeque<(Vec<i64>, u32)>,
    frontiers: BTreeMap<Edge, Frontier>,
    spent: [Duration; 3],
    troubles: usize,
    seen_paths: FxHashSet<u64>,
    /// The edges that some run has taken, and those that none can.
    pub is_covered: Vec<bool>,
    prospects: Vec<Prospect>,
    summary: Summary,
}

/// How far a search has got.
#[derive(Clone, Default)]
pub struct Summary {
    /// The paths that have been followed to their end.
    pub paths: usize,
    /// The paths on which the optimised code has been proved equal, and those on which that has been tried in vain.
    pub equal_paths: usize,
    pub undecided_paths: usize,
    /// The questions that the solver has not answered, and the runs that have been cut off, with the input of one.
    pub unanswered: usize,
    pub cut_runs: usize,
    pub cut_input: Option<Vec<i64>>,
    /// Whether every input takes one of the paths.
    pub is_complete: bool,
    pub has_solver: bool,
    /// Why the solver has been given up.
    pub solver_trouble: Option<String>,
}

impl<'a> Search<'a> {
    /// Starts from `seed`.
    pub fn new(
        reference: &'a Executor,
        optimised: Option<&'a Executor>,
        seed: &[i64],
        solver: Option<&SolverCommand>,
        deadline: Instant,
    ) -> Self {
        Self {
            reference,
            optimised,
            deadline,
            terms: Terms::default(),
            tree: Tree::default(),
            solver: solver.cloned().map(Solver::new),
            mutator: Mutator::new(&reference.program, reference.edge_count),
            seeds: VecDeque::from([seed.to_vec()]),
            unfinished: VecDeque::new(),
            frontiers: BTreeMap::new(),
            spent: [Duration::ZERO; 3],
            troubles: 0,
            seen_paths: FxHashSet::default(),
            is_covered: vec![false; reference.edge_count],
            prospects: vec![Prospect::Open; reference.edge_count],
            summary: Summary { has_solver: solver.is_some(), ..Summary::default() },
        }
    }

    /// The same search, which spends its time where the proofs leave a failure possible.
    pub(super) fn aimed(self, prospects: Vec<Prospect>) -> Self {
        Self {
            is_covered: prospects.iter().map(|&prospect| prospect == Prospect::Impossible).collect(),
            prospects,
            ..self
        }
    }

    pub fn summary(&self) -> Summary {
        let mut summary: Summary = self.summary.clone();
        for node in self.tree.nodes.values() {
            let is_comparison: bool = node.alternative == DIFFERENCE;
            match node.state {
                State::Closed => summary.equal_paths += usize::from(is_comparison),
                State::Undecided => {
                    summary.unanswered += 1;
                    summary.undecided_paths += usize::from(is_comparison);
                }
                State::Cut => {
                    summary.cut_runs += 1;
                    summary.cut_input.get_or_insert_with(|| node.witness.to_vec());
                }
                State::Open => {}
            }
        }
        Summary { is_complete: self.is_complete(), ..summary }
    }

    fn is_complete(&self) -> bool {
        !self.tree.nodes.is_empty() && self.tree.nodes.values().rev().all(|node| node.state == State::Closed)
    }

    fn is_possible(&self, activity: Activity) -> bool {
        match activity {
            Activity::Solve => {
                self.solver.is_some() && self.frontiers.values().any(|frontier| !frontier.nodes.is_empty())
            }
            Activity::Mutate => self.mutator.has_parents(),
            Activity::Prolong => !self.unfinished.is_empty(),
        }
    }

    /// Runs an input symbolically, for the so-manyth time. Gives the path if it is new.
    fn follow(&mut self, input: &[i64], attempt: u32) -> Option<Path> {
        let has_room: bool = self.tree.nodes.len() < MOST_NODES;
        let mut trail = Trail::new(&mut self.terms, if has_room { FIRST_GUARDS << (2 * attempt.min(3)) } else { 0 });
        let most_steps: u64 = FIRST_STEPS << (2 * attempt.min(15));
        let run: Run = self.reference.run(input, &mut trail, most_steps, self.deadline);
        let (mut is_whole, mut differs): (bool, bool) = (run.has_ended() && trail.is_exact, false);
        if let Some(optimised) = self.optimised.filter(|_| run.has_ended()) {
            let own_guards: usize = trail.guards.len();
            trail.extend_limits();
            let other: Run = optimised.run(&run.input, &mut trail, 4 * most_steps, self.deadline);
            differs = other.has_ended() && !run.is_like(&other, &mut trail);
            is_whole &= other.has_ended() && trail.is_exact && !differs;
            if is_whole { trail.merge_guards(own_guards, DIFFERENCE) } else { trail.guards.truncate(own_guards) }
        }

        let (guards, size) = (trail.guards, self.tree.nodes.len());
        if has_room {
            let (last, opened): (NodeId, Vec<NodeId>) = self.tree.insert(&guards, &run.input, &self.terms);
            for id in opened {
                match self.tree.nodes[id].alternative {
                    edge if self.prospects.get(edge) == Some(&Prospect::Impossible) => {
                        self.tree.nodes[id].state = State::Closed
                    }
                    edge => self.frontiers.entry(edge).or_default().nodes.push_back((id, 0)),
                }
            }
            if is_whole {
                self.tree.nodes[last].state = State::Closed;
            } else if (attempt > 0 || self.tree.nodes.len() > size)
                && (run.ending == Ending::TooLong || (run.has_ended() && attempt < 3))
            {
                self.unfinished.push_back((run.input.clone(), attempt + 1));
            }
        }

        let covers_more: bool =
            run.edges.iter().fold(false, |more, way| !std::mem::replace(&mut self.is_covered[way.edge], true) | more);
        let is_new: bool = self.seen_paths.insert(run.path_hash) || self.tree.nodes.len() > size;
        if covers_more || !self.mutator.has_parents() || (is_new && size < FEW_NODES / 10) {
            self.mutator.adopt(&run);
        }
        self.summary.paths += usize::from(is_new && run.has_ended());
        (is_new || differs).then_some(Path { run, differs })
    }

    /// Asks for the edge that has had the least of the solver's time. Those that reach new code get more, and
    /// those that cannot lead to a failure less.
    fn solve(&mut self) -> Option<Path> {
        let weight = |edge: Edge| {
            let Some(&prospect) = self.prospects.get(edge) else { return 0 };
            (if self.is_covered[edge] { 4 } else { 1 }) * (if prospect == Prospect::Open { 1 } else { 4 })
        };
        let waiting = self.frontiers.iter().filter_map(|(&edge, frontier)| {
            Some((frontier.nodes.front()?.1, (frontier.time + Duration::from_millis(5)) * weight(edge), edge))
        });
        let (.., edge): (u32, Duration, Edge) = waiting.min()?;
        let (id, attempt): (NodeId, u32) = self
            .frontiers
            .get_mut(&edge)?
            .nodes
            .pop_front()
            .filter(|&(id, _)| self.tree.nodes[id].state != State::Closed)?;

        let (start, known_edges): (Instant, usize) = (Instant::now(), self.tree.nodes[id].children.len());
        let (guards, exits): (Vec<TermId>, Vec<TermId>) = self.tree.question(id, &mut self.terms);
        let mut path: Option<Path> = None;
        let state: State = match self.ask(&[&guards[..], &exits].concat(), attempt) {
            Answer::Satisfied(values) => {
                path = self.follow(&self.input_at(id, values), 0);
                // A run that has been cut off earlier than the first, or a solver that is wrong, has added no edge.
                if self.tree.nodes[id].children.len() > known_edges { State::Open } else { State::Undecided }
            }
            Answer::Impossible => {
                // The rounds of a loop often rule out what another number of them would allow.
                let is_worth_a_guess: bool = edge != DIFFERENCE
                    && !self.is_covered[edge]
                    && self.frontiers[&edge].time.is_zero()
                    && !guards.is_empty();
                if is_worth_a_guess && let Answer::Satisfied(values) = self.ask(&exits, 0) {
                    self.seeds.push_back(self.input_at(id, values));
                }
                State::Closed
            }
            Answer::Unknown if Instant::now() >= self.deadline && attempt == 0 => State::Open,
            Answer::Unknown | Answer::Trouble(_) => State::Undecided,
        };

        let frontier: &mut Frontier = self.frontiers.get_mut(&edge)?;
        frontier.time += start.elapsed();
        if self.tree.nodes[id].state != State::Closed {
            self.tree.nodes[id].state = state;
            match state {
                State::Open => frontier.nodes.push_back((id, attempt)),
                State::Undecided if attempt < 6 => frontier.nodes.push_back((id, attempt + 1)),
                _ => {}
            }
            // What the solver has given up on waits for all that it has not tried.
            frontier.nodes.make_contiguous().sort_by_key(|node| node.1);
        }
        path
    }

    fn ask(&mut self, question: &[TermId], attempt: u32) -> Answer {
        let deadline: Instant = self.deadline.min(Instant::now() + FIRST_PATIENCE * 4u32.pow(attempt));
        let Some(solver) = &mut self.solver else { return Answer::Unknown };
        let answer: Answer = solver.ask(&self.terms, question, deadline);
        self.troubles = if let Answer::Trouble(_) = answer { self.troubles + 1 } else { 0 };
        if let (Answer::Trouble(why), MOST_TROUBLES) = (&answer, self.troubles) {
            (self.solver, self.summary.solver_trouble) = (None, Some(why.clone()));
        }
        answer
    }

    /// A node's witness, with some of its integers replaced.
    fn input_at(&self, id: NodeId, values: Vec<(usize, i64)>) -> Vec<i64> {
        let mut input: Vec<i64> = self.tree.nodes[id].witness.to_vec();
        for (position, value) in values {
            input.resize(input.len().max(position + 1), 0);
            input[position] = value;
        }
        input
    }

    fn mutate(&mut self) -> Option<Path> {
        let input: Vec<i64> = self.mutator.child(&self.is_covered);
        let run: Run = self.reference.run_concretely(&input, FIRST_STEPS, self.deadline);
        let differs = |optimised: &Executor| {
            let other: Run = optimised.run_concretely(&input, 4 * FIRST_STEPS, self.deadline);
            other.has_ended() && !run.is_like(&other, &mut Trail::new(&mut Terms::default(), 0))
        };
        let is_promising: bool = run.edges.iter().any(|way| !self.is_covered[way.edge])
            || (run.has_ended() && self.tree.nodes.len() < FEW_NODES && !self.seen_paths.contains(&run.path_hash))
            || (run.has_ended() && self.optimised.is_some_and(differs));
        if run.has_ended() && self.mutator.counts_are_new(&run) {
            self.mutator.adopt(&run);
        }
        let followed: Option<Path> = is_promising.then(|| self.follow(&input, 0)).flatten();
        followed.or_else(|| (!run.has_ended()).then_some(Path { run, differs: false }))
    }
}

impl Iterator for Search<'_> {
    type Item = Path;

    fn next(&mut self) -> Option<Path> {
        while Instant::now() < self.deadline && !self.is_complete() {
            let path: Option<Path> = if let Some(seed) = self.seeds.pop_front() {
                self.follow(&seed, 0)
            } else {
                let possible = (0..ACTIVITIES.len()).filter(|&number| self.is_possible(ACTIVITIES[number].0));
                let (number, start): (usize, Instant) =
                    (possible.min_by_key(|&number| self.spent[number] / ACTIVITIES[number].1)?, Instant::now());
                let path: Option<Path> = match ACTIVITIES[number].0 {
                    Activity::Solve => self.solve(),
                    Activity::Mutate => self.mutate(),
                    Activity::Prolong => {
                        self.unfinished.pop_front().and_then(|(input, attempt)| self.follow(&input, attempt))
                    }
                };
                self.spent[number] += start.elapsed();
                path
            };
            if path.is_some() {
                return path;
            }
        }
        None
    }
}

impl Summary {
    /// Why the search is not complete, a line for each reason.
    pub fn obstacles(&self) -> Vec<String> {
        let count = |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
        let mut lines: Vec<String> = Vec::new();
        if let Some(input) = &self.cut_input {
            let words: String = input.iter().take(12).map(|value| format!(" {value}")).collect();
            let example: String = if input.is_empty() {
                String::new()
            } else {
                format!(", such as that for the input{words}{}", if input.len() > 12 { " ..." } else { "" })
            };
            lines.push(format!("{} too long or too large to follow{example}", count(self.cut_runs, "path")));
        }
        lines.extend(
            (self.unanswered > 0)
                .then(|| format!("{} that the solver has not answered", count(self.unanswered, "question"))),
        );
        lines.extend(self.solver_trouble.iter().map(|why| format!("the solver has been given up: {why}")));
        if !self.has_solver && !self.is_complete {
            lines.push("no solver was used; z3 or cvc5 would find the inputs that guessing misses, and prove that there are no others".into());
        }
        lines
    }
}
