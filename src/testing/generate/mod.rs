//! Random programs that are well-typed and end, aimed at what optimisers get wrong.
//!
//! A program ends because loops have counters that nothing else assigns, recursion has a depth that
//! falls, and a function calls only earlier ones. It seldom fails because every variable is given
//! a value first, no pointer but a list's is null, and no array is shorter than [`SHORTEST`]. A few
//! *risks* in each program break those rules on purpose.
//!
//! Random statements seldom make a queue, a deep recursion or a huge function. So a program may also
//! have *scenes*: functions of such a shape, whose details are random and which hold random statements.
//!
//! Some faults need a shape that nobody thinks of. So each program has only some [`features`], it may be made of
//! unrelated *parts* that share nothing but the `poly` functions, and it may hold [`dead`] code.

mod branches;
mod counters;
mod dead;
mod dependences;
mod expression;
mod features;
mod function;
mod heap;
mod idioms;
mod large;
mod loops;
mod nests;
mod pressure;
mod recursion;
mod statement;
mod vectors;

use fastrand::Rng;
use features::Features;

const SHORTEST: usize = 4;
/// Roughly the statements that one call may execute.
const COST_LIMIT: usize = 3000;

const POLY_FUNCTIONS: [(&str, &str); 7] = [
    ("boxed(", "boxed(x) poly { return *[alloc x, null][0]; }"),
    ("either(", "either(d, a, b) poly { return d > 0 ? either(d - 1, b, a) : a; }"),
    ("same(", "same(x) poly { return x; }"),
    ("pick(", "pick(c, a, b) poly { return c ? a : b; }"),
    ("swap(", "swap(p, q) poly {\nvar t;\nt = *p;\n*p = *q;\n*q = t;\nreturn 0;\n}"),
    ("last(", "last(a, i) poly { return i + 1 >= #a ? a[i] : last(a, i + 1); }"),
    ("key(", "key(r) poly { return r.n; }"),
];

pub struct Generated {
    pub text: String,
    pub input: Vec<i64>,
}

#[derive(Clone, PartialEq, Eq)]
enum Type {
    Int,
    Pointer(Box<Self>),
    Array(Box<Self>),
    /// The first field is always the integer `n`.
    Record(Vec<(String, Self)>),
    /// Its parameters and its result. Outside scenes, only functions that call nothing are used as values.
    Function(Vec<Self>, Box<Self>),
    /// `μα.&{head: int, tail: α}`, which may be null and may have a cycle.
    List,
}

#[derive(Clone)]
struct Signature {
    name: String,
    params: Vec<Type>,
    result: Type,
    cost: usize,
    /// Whether the first argument is a depth, which has to be small.
    is_recursive: bool,
}

/// What is known within the statement being written.
#[derive(Clone, Default)]
struct Scope {
    /// Integers that may be read but not assigned.
    counters: Vec<String>,
    /// An array, or none for any array, and an index that is within it.
    indices: Vec<(Option<String>, String)>,
    /// Integer expressions that have been used, to be used again.
    seen: Vec<String>,
    /// How often the statement runs in one call.
    rounds: usize,
    depth: usize,
}

struct Generator {
    random: Rng,
    features: Features,
    /// What the names of this part's functions start with.
    prefix: String,
    /// The types of this program's variables.
    types: Vec<Type>,
    functions: Vec<Signature>,
    /// The functions that may be used as values.
    values: Vec<(String, Type)>,
    /// The chance in a thousand that an operation which can fail is left unprotected.
    recklessness: u32,
    variables: Vec<(String, Type)>,
    /// The counters and other variables that the function being written has to declare.
    helpers: Vec<String>,
    scope: Scope,
    cost: usize,
}

pub fn generate(seed: u64) -> Generated {
    let mut random = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let mut whole = Generator::new(random.fork(), String::new());
    let mut text: String = match [1, 1, 1, 1, 1, 2, 2, 3][random.usize(..8)] {
        1 => whole.program().0,
        count => whole.combine((0..count).map(|number| Generator::new(random.fork(), format!("u{number}")))),
    };
    for (call, definition) in POLY_FUNCTIONS {
        if text.contains(call) {
            text = format!("{definition}\n{text}");
        }
    }
    let count: usize = if whole.is_risky() { 4 } else { 200 };
    let input: Vec<i64> = (0..count).map(|_| whole.number()).collect();
    Generated { text: indent(&text), input }
}

/// An integer whose low 8, 16, 31 or 32 bits look like a small one, which shows wherever it is cut short.
pub fn near_a_multiple(random: &mut Rng) -> i64 {
    let factor: i64 = [1, 1, 2, 3, -1, -2, 255, 1 << 20][random.usize(..8)];
    (factor << [8, 16, 31, 32][random.usize(..4)]) + [0, 0, 0, 1, -1, 2, -2, 5][random.usize(..8)]
}

/// Drops empty lines, and indents the rest by their braces.
pub fn indent(text: &str) -> String {
    let mut depth: usize = 0;
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty()).map(|line| {
        let own: usize = depth.saturating_sub(line.starts_with('}').into());
        depth = (depth + line.matches('{').count()).saturating_sub(line.matches('}').count());
        format!("{}{line}\n", "  ".repeat(own.min(20)))
    });
    lines.collect()
}

impl Generator {
    fn new(mut random: Rng, prefix: String) -> Self {
        Self {
            features: Features::new(&mut random),
            recklessness: [0, 10, 25, 80][random.usize(..4)],
            random,
            prefix,
            types: Vec::new(),
            functions: Vec::new(),
            values: Vec::new(),
            variables: Vec::new(),
            helpers: Vec::new(),
            scope: Scope::default(),
            cost: 0,
        }
    }

    /// A number below `count`. Each caller is a feature that a program may do partly without.
    #[track_caller]
    fn choose(&mut self, count: usize) -> usize {
        self.features.choose(count, &mut self.random)
    }

    #[track_caller]
    fn one_in(&mut self, count: usize) -> bool {
        self.choose(count) == 0
    }

    fn is_risky(&mut self) -> bool {
        self.random.u32(..1000) < self.recklessness
    }

    #[track_caller]
    fn among<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.choose(items.len())].clone()
    }

    fn any_of<T>(&mut self, mut items: Vec<T>) -> Option<T> {
        (!items.is_empty()).then(|| items.swap_remove(self.random.usize(..items.len())))
    }

    /// Mostly small, and otherwise near a limit.
    fn number(&mut self) -> i64 {
        match self.choose(14) {
            0 => self.among(&[i64::MAX, i64::MIN, i64::MAX, 1 << 62, -(1 << 62)]).wrapping_add(self.random.i64(-2..=2)),
            1 => (1i64 << self.among(&[3, 4, 7, 8, 15, 16, 31, 32, 40, 41])) + self.random.i64(-1..=1),
            2 => self.random.i64(-100..=100),
            3 => near_a_multiple(&mut self.random),
            _ => self.random.i64(-2..=6),
        }
    }

    /// Few types, so that many things can alias.
    fn choose_types(&mut self) {
        self.types = vec![Type::Array(Box::new(Type::Int))];
        for _ in 0..self.random.usize(..5) {
            let [first, second] =
                [(); 2].map(|()| if self.random.bool() { Type::Int } else { self.among(&self.types.clone()) });
            let record = |fields: Vec<Type>| {
                let named = fields
                    .into_iter()
                    .zip(["z", "b"].into_iter().map(String::from).chain((0..).map(|k| format!("w{k}"))));
                Type::Record([("n".into(), Type::Int)].into_iter().chain(named.map(|(of, name)| (name, of))).collect())
            };
            let new: Type = match self.choose(22) {
                0..6 => Type::Pointer(Box::new(first)),
                6..10 => Type::Array(Box::new(first)),
                10..14 => record(vec![first]),
                14 | 15 => record(vec![first, second]),
                16 => record((0..self.random.usize(3..20)).map(|_| self.simple_type()).collect()),
                17..20 => self.function_type(),
                _ => Type::List,
            };
            if new.height() <= 3 && new.words() <= 24 {
                self.types.push(new);
            }
        }
    }

    /// An integer, or one step from one.
    fn simple_type(&mut self) -> Type {
        self.among(&[
            Type::Int,
            Type::Int,
            Type::Int,
            Type::Int,
            Type::Pointer(Box::new(Type::Int)),
            Type::Array(Box::new(Type::Int)),
        ])
    }

    fn function_type(&mut self) -> Type {
        Type::Function((0..self.random.usize(..4)).map(|_| self.simple_type()).collect(), Box::new(self.simple_type()))
    }

    fn any_type(&mut self) -> Type {
        if self.random.bool() { Type::Int } else { self.among(&self.types.clone()) }
    }

    /// Runs `write` in a scope of its own, in which statements run `rounds` times as often.
    fn nested<T>(&mut self, rounds: usize, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer: Scope = self.scope.clone();
        self.scope.rounds *= rounds;
        self.scope.depth += 1;
        let written: T = write(self);
        self.scope = outer;
        written
    }

    /// A new variable that only the construct being written assigns.
    fn helper(&mut self, prefix: &str) -> String {
        self.helpers.push(format!("{prefix}{}", self.helpers.len()));
        self.helpers[self.helpers.len() - 1].clone()
    }
}

impl Type {
    /// The integers and references in a value and in what it leads to, with an array counting as two elements.
    fn words(&self) -> usize {
        match self {
            Self::Int | Self::Function(..) | Self::List => 1,
            Self::Pointer(inner) => inner.words(),
            Self::Array(inner) => 2 * inner.words(),
            Self::Record(fields) => fields.iter().map(|field| field.1.words()).sum(),
        }
    }

    fn height(&self) -> usize {
        match self {
            Self::Int | Self::Function(..) | Self::List => 0,
            Self::Pointer(inner) | Self::Array(inner) => 1 + inner.height(),
            Self::Record(fields) => 1 + fields.iter().map(|field| field.1.height()).max().unwrap_or(0),
        }
    }

    /// Whether a place of type `wanted` lies within a value of this type, or is reached from it.
    fn leads_to(&self, wanted: &Self) -> bool {
        self == wanted
            || match self {
                Self::Int | Self::Function(..) | Self::List => false,
                Self::Pointer(inner) | Self::Array(inner) => inner.leads_to(wanted),
                Self::Record(fields) => fields.iter().any(|field| field.1.leads_to(wanted)),
            }
    }
}

/// How many programs a test takes: its default, unless `TIPC_TEST_PROGRAMS` says otherwise.
#[cfg(test)]
pub fn test_programs(default: u64) -> u64 {
    std::env::var("TIPC_TEST_PROGRAMS").map_or(default, |count| count.parse().expect("TIPC_TEST_PROGRAMS is a number"))
}
